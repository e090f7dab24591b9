/* What the targets for file readers share. */
#ifndef FUZZ_H
#define FUZZ_H

#define _POSIX_C_SOURCE 200809L
#include "volpot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The path of a file that holds the input. It has no name on any disk, so a crash leaves none. */
static inline const char *as_file(const uint8_t *data, size_t size)
{
    static FILE *file;
    static char path[32];

    if (!file) file = tmpfile();
    if (!file || ftruncate(fileno(file), 0) != 0 ||
        pwrite(fileno(file), data, size, 0) != (ssize_t)size)
        abort();
    (void)snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    return path;
}

/* A reader gives something with an area, or else blames the content of the file that it names. */
static inline void check_outcome(const char *path, const volpot_error *error, double area)
{
    const int status = error->status;

    if (status == VOLPOT_OK ? area > 0 && isfinite(area)
                            : (status == VOLPOT_ERR_FORMAT || status == VOLPOT_ERR_GEOMETRY ||
                               status == VOLPOT_ERR_LIMIT) &&
                                  !strncmp(error->message, path, strlen(path)))
        return;
    (void)fprintf(stderr, "status %d, area %g: %s\n", status, area, error->message);
    abort();
}

#endif
