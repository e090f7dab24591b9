/* The harness of the C tests. A program RUNs its tests and returns finish(). A test that fails a
 * check stops there. VOLPOT_SIMD=portable|avx2|avx512 caps the instruction set, and VOLPOT_SEED
 * replays or varies the random cases. */
#ifndef CHECK_H
#define CHECK_H

#include "base/base.h"

#include <stdio.h>
#include <stdlib.h>

static int tests_passed, tests_failed;
static bool test_failed;
static uint64_t random_state;
static volpot_error last_error;

#define FAIL(...)                                                                                  \
    do {                                                                                           \
        printf("%s:%d: ", __FILE__, __LINE__);                                                     \
        printf(__VA_ARGS__);                                                                       \
        printf("\n");                                                                              \
        test_failed = true;                                                                        \
        return;                                                                                    \
    } while (0)

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) FAIL("%s", #condition);                                                  \
    } while (0)

/* NaN is never close. */
#define CHECK_CLOSE(got, want, bound)                                                              \
    do {                                                                                           \
        const double got_ = (got), want_ = (want), bound_ = (bound);                               \
        if (!(fabs(got_ - want_) <= bound_))                                                       \
            FAIL("%s is %.17g, not %.17g: off by %.1e, allowed %.1e", #got, got_, want_,           \
                 fabs(got_ - want_), bound_);                                                      \
    } while (0)

/* For calls that report to last_error. */
#define CHECK_OK(expression)                                                                       \
    do {                                                                                           \
        if ((expression) != VOLPOT_OK) FAIL("%s: %s", #expression, last_error.message);            \
    } while (0)

#define CHECK_REFUSED(expression, expected, word)                                                  \
    do {                                                                                           \
        const int status_ = (expression);                                                          \
        if (status_ != (expected) || !strstr(last_error.message, word))                            \
            FAIL("%s gave %d: %s", #expression, status_, last_error.message);                      \
    } while (0)

#define RUN(test) run_test(#test, test)

static inline void run_test(const char *name, void (*test)(void))
{
    const char *text = getenv("VOLPOT_SEED");
    const unsigned long seed = text ? strtoul(text, NULL, 10) : 1;

    random_state = seed;
    test_failed = false;
    test();
    if (test_failed) printf("FAIL %s (VOLPOT_SEED=%lu)\n", name, seed);
    *(test_failed ? &tests_failed : &tests_passed) += 1;
    (void)fflush(stdout);
}

static inline int finish(void)
{
    printf("%d passed, %d failed\n", tests_passed, tests_failed);
    return tests_failed != 0;
}

/* Uniform in [low, high), by Steele, Lea and Flood's SplitMix64. */
static inline double uniform(double low, double high)
{
    uint64_t z = random_state += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return low + (high - low) * (double)((z ^ (z >> 31)) >> 11) * 0x1p-53;
}

static inline volpot_options test_options(void)
{
    const char *simd = getenv("VOLPOT_SIMD");
    volpot_options options = VOLPOT_INIT(volpot_options);

    if (simd && !strcmp(simd, "portable")) options.simd = VOLPOT_SIMD_PORTABLE;
    if (simd && !strcmp(simd, "avx2")) options.simd = VOLPOT_SIMD_AVX2;
    return options;
}

/* A call for testing private functions. It reports to last_error. */
static inline volpot_call test_call(void)
{
    const volpot_options options = test_options();
    volpot_call call;

    if (volpot_call_begin(&call, &options, &last_error) != VOLPOT_OK) abort();
    return call;
}

#endif
