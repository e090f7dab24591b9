/* What the benchmarks' timing programs share. Each does one job in a process of its own, and prints
 * its results as `name=value` words:
 *
 *     PROGRAM JOB [name=value ...]
 *
 * Files hold bare doubles. A function that cannot do its work ends the program. */
#ifndef BENCH_DRIVER_H
#define BENCH_DRIVER_H

#include "volpot.h"

extern volpot_error bench_error;
#define REQUIRE(call) bench_require(call, &bench_error)
void bench_require(volpot_status status, const volpot_error *error);

typedef struct bench_job {
    const char *name;
    void (*run)(void);
} bench_job;

/* Runs the job that the command line names. The list ends with a NULL name. */
int bench_main(char **words, const bench_job *jobs);

/* The command line's value for a name, or else the default. */
const char *bench_text(const char *name, const char *otherwise);
double bench_number(const char *name, const char *otherwise);
/* How many runs a time is the least of: `repeat`, by default 3. */
int bench_repeats(void);
/* From `tol`, `h`, `max_nodes`, `order`, `method`, `simd` and `threads`, which defaults to 1. */
volpot_options bench_options(void);

void bench_report(const char *name, double value);
/* Seconds of the processor on one thread, which other work disturbs least; else of the wall. */
double bench_clock(void);
/* The most memory that the process has held so far. */
double bench_peak_bytes(void);
/* An allocator that keeps the number of bytes in use in the double at `user`. */
void *bench_count_bytes(void *user, void *block, size_t bytes);

/* Zeroed, and for the caller to free. */
void *bench_allocate(size_t count, size_t size);
/* Each takes the name whose value is the file's path. */
double *bench_load(const char *name, size_t count);
void bench_save(const char *name, const double *values, size_t count);

#endif
