/* The wall clock, and the progress bar on standard error. */
#define _POSIX_C_SOURCE 200809L

#include "binding.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

/* Seconds before the first drawing, and between drawings. */
#define VPLUA_BAR_DELAY 1.0
#define VPLUA_BAR_PERIOD 0.1
/* The line has one length and is wiped with spaces, so that no escape sequence is needed. */
#define VPLUA_BAR_COLUMNS 68

double vplua_clock(void)
{
    struct timespec now;

    if (clock_gettime(CLOCK_MONOTONIC, &now) != 0) return 0;
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void show(const char *line)
{
    (void)fprintf(stderr, "\r%-*s\r", VPLUA_BAR_COLUMNS, line);
    (void)fflush(stderr);
}

void vplua_bar_update(vplua_bar *bar, const char *label, double fraction)
{
    static const char full[] = "########################";
    const int cells = (int)sizeof full - 1;
    const double now = vplua_clock(), done = fraction > 1 ? 1 : fraction > 0 ? fraction : 0;
    char line[VPLUA_BAR_COLUMNS + 1];

    if (now - bar->start < VPLUA_BAR_DELAY || now - bar->drawn < VPLUA_BAR_PERIOD) return;
    if (!bar->forced && !isatty(STDERR_FILENO)) return;
    (void)snprintf(line, sizeof line, "%-24.24s [%-*.*s] %3.0f%% %4.0f s", label, cells,
                   (int)(done * cells), full, 100 * done, now - bar->start);
    show(line);
    bar->drawn = now;
}

void vplua_bar_clear(vplua_bar *bar)
{
    if (bar->drawn != 0) show("");
    bar->drawn = 0;
}
