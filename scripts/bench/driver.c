/* The command line, clocks and files of the timing programs. */
#define _POSIX_C_SOURCE 200809L
#include "driver.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

volpot_error bench_error;
static char **arguments;

static void expect(bool condition, const char *what)
{
    if (condition) return;
    perror(what);
    exit(1);
}

void bench_require(volpot_status status, const volpot_error *error)
{
    if (status == VOLPOT_OK) return;
    (void)fprintf(stderr, "%s\n", error->message);
    exit(1);
}

int bench_main(char **words, const bench_job *jobs)
{
    arguments = words;
    for (const bench_job *job = jobs; words[1] && job->name; job++)
        if (!strcmp(words[1], job->name)) {
            job->run();
            printf("\n");
            return 0;
        }
    (void)fprintf(stderr, "usage: %s JOB [name=value ...]\njobs:", words[0]);
    for (const bench_job *job = jobs; job->name; job++) (void)fprintf(stderr, " %s", job->name);
    (void)fprintf(stderr, "\n");
    return 2;
}

const char *bench_text(const char *name, const char *otherwise)
{
    const size_t length = strlen(name);

    for (char **word = arguments; word && *word; word++)
        if (!strncmp(*word, name, length) && (*word)[length] == '=') return *word + length + 1;
    return otherwise;
}

double bench_number(const char *name, const char *otherwise)
{
    return strtod(bench_text(name, otherwise), NULL);
}

int bench_repeats(void) { return (int)bench_number("repeat", "3"); }

volpot_options bench_options(void)
{
    volpot_options options = VOLPOT_INIT(volpot_options);

    options.tol = bench_number("tol", "0");
    options.h = bench_number("h", "0");
    options.max_nodes = bench_number("max_nodes", "0");
    options.order = (int)bench_number("order", "0");
    options.threads = (int)bench_number("threads", "1");
    if (!strcmp(bench_text("method", ""), "quadrature")) options.method = VOLPOT_METHOD_QUADRATURE;
    if (!strcmp(bench_text("simd", ""), "avx2")) options.simd = VOLPOT_SIMD_AVX2;
    return options;
}

void bench_report(const char *name, double value) { printf("%s=%.17g ", name, value); }

double bench_clock(void)
{
    const bool threaded = bench_number("threads", "1") > 1;
    struct timespec now;

    expect(!clock_gettime(threaded ? CLOCK_MONOTONIC : CLOCK_PROCESS_CPUTIME_ID, &now), "clock");
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* getrusage would count the parent's memory too. */
double bench_peak_bytes(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    double kilobytes = NAN;

    expect(status != NULL, "/proc/self/status");
    while (fgets(line, sizeof line, status))
        if (!strncmp(line, "VmHWM:", 6)) kilobytes = strtod(line + 6, NULL);
    (void)fclose(status);
    return 1024 * kilobytes;
}

void *bench_count_bytes(void *user, void *block, size_t bytes)
{
    *(double *)user += block ? -(double)bytes : (double)bytes;
    if (!block) return malloc(bytes);
    free(block);
    return NULL;
}

void *bench_allocate(size_t count, size_t size)
{
    void *block = calloc(count + 1, size);

    expect(block != NULL, "calloc");
    return block;
}

double *bench_load(const char *name, size_t count)
{
    FILE *file = fopen(bench_text(name, ""), "rb");
    double *values = bench_allocate(count, sizeof *values);

    expect(file && fread(values, sizeof *values, count, file) == count && !fclose(file), name);
    return values;
}

void bench_save(const char *name, const double *values, size_t count)
{
    FILE *file = fopen(bench_text(name, ""), "wb");

    expect(file && fwrite(values, sizeof *values, count, file) == count && !fclose(file), name);
}
