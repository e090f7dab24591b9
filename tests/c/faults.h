/* Failure anywhere. Each public call runs again and again, with its first, second, third...
 * allocation failing, and likewise each progress report and each other callback, until a run
 * meets no fault. Every failure must have the right status, leave no handle and leak nothing.
 *
 * That takes minutes under the sanitizers, so it tries a random few unless VOLPOT_EVERY_FAULT is
 * set, as tests/system/test_every_fault.sh does. */
#ifndef FAULTS_H
#define FAULTS_H

#include "check.h"

#include <pthread.h>

/* ---- Injecting faults ---- */

typedef enum fault { NO_MEMORY, CANCEL, CALLBACK_FAILS, CALLBACK_GIVES_NAN, NO_FAULT } fault;

static const char *const fault_names[] = {"allocation", "progress report", "callback", "NaN"};
static const volpot_status fault_statuses[] = {VOLPOT_ERR_MEMORY, VOLPOT_ERR_CANCELLED,
                                               VOLPOT_ERR_CALLBACK, VOLPOT_ERR_ARGUMENT};
static fault armed = NO_FAULT;
static long chances_left; /* before the armed fault strikes; negative once it has */
static size_t live_bytes;
static pthread_t calling_thread;
static const char *broken_rule; /* of volpot.h, if one was broken during the run */

static bool strikes(fault kind)
{
    if (!pthread_equal(pthread_self(), calling_thread)) broken_rule = "a worker made a callback";
    return kind == armed && chances_left-- == 0;
}

static void *allocate(void *user, void *block, size_t bytes)
{
    (void)user;
    if (block) {
        live_bytes -= bytes;
        free(block);
        return NULL;
    }
    if (strikes(NO_MEMORY)) return NULL;
    live_bytes += bytes;
    return malloc(bytes);
}

static int report(void *user, const char *phase, double fraction)
{
    (void)user;
    if (!phase || !*phase) broken_rule = "a phase has no name";
    if (!(fraction >= 0 && fraction <= 1)) broken_rule = "a fraction is not from 0 to 1";
    return strikes(CANCEL);
}

/* Ends each callback, which has just set `count` values. */
static int answer(size_t count, double *values)
{
    if (count && strikes(CALLBACK_GIVES_NAN)) values[count / 2] = NAN;
    return strikes(CALLBACK_FAILS);
}

static int density(void *user, size_t n, const double *xy, double *values)
{
    (void)user;
    for (size_t i = 0; i < n; i++) values[i] = cos(2 * xy[2 * i] + xy[2 * i + 1]);
    return answer(n, values);
}

static int boundary_data(void *user, size_t n, const double *xy, const double *normals,
                         double *values)
{
    (void)user, (void)normals;
    for (size_t i = 0; i < n; i++) values[i] = xy[2 * i] * xy[2 * i + 1];
    return answer(n, values);
}

/* ---- Sweeping ---- */

/* The options that every job starts from. */
static volpot_options common;
/* With VOLPOT_EVERY_FAULT, the most turns to pass over, as a share of those so far. */
static double thorough_skip;

static void try_faults(const char *name, volpot_status (*job)(volpot_options), fault kind,
                       bool may_keep)
{
    const size_t held = live_bytes;
    const double skip = getenv("VOLPOT_EVERY_FAULT") ? thorough_skip : 2;

    for (long turn = 0;; turn += 1 + (long)(uniform(0, skip) * (double)(turn + 1))) {
        volpot_status status;

        armed = kind, chances_left = turn, broken_rule = NULL;
        status = job(common);
        armed = NO_FAULT;
        if (live_bytes != held && !may_keep) broken_rule = "memory leaked";
        if (status != (chances_left < 0 ? fault_statuses[kind] : VOLPOT_OK))
            broken_rule = "the status is wrong";
        if (last_error.status != status || (status == VOLPOT_OK) != !last_error.message[0])
            broken_rule = "the error does not match the status";
        if (broken_rule)
            FAIL("%s, with a fault at %s %ld: %s; status %d, \"%s\"", name, fault_names[kind], turn,
                 broken_rule, status, last_error.message);
        if (status == VOLPOT_OK) {
            if (kind == NO_MEMORY && turn == 0) FAIL("%s did not use the allocator", name);
            return;
        }
    }
}

/* Plans and fields keep what they make on first use. So if memory is held after one sweep, a second
 * must add none; and each program ends by checking that freeing the handles returns it all. */
static void sweep(const char *name, volpot_status (*job)(volpot_options), fault kind)
{
    const size_t held = live_bytes;

    try_faults(name, job, kind, true);
    if (live_bytes != held) try_faults(name, job, kind, false);
}

#define SWEEP(job)                                                                                 \
    for (int kind = 0; kind < NO_FAULT; kind++) sweep(#job, job, (fault)kind)

/* Runs a call that makes `made`, checks that only success leaves a handle, and frees it. */
#define MAKE(type, expression)                                                                     \
    volpot_##type *made = (volpot_##type *)(void *)&last_error;                                    \
    const volpot_status status = (expression);                                                     \
    if ((status < 0) != !made) broken_rule = "the handle does not match the status";               \
    if (status >= 0) volpot_##type##_free(made);                                                   \
    return status

static void prepare_faults(void)
{
    calling_thread = pthread_self();
    common = test_options();
    common.tol = 1e-3;
    common.threads = 1;
    common.allocator = allocate;
    common.progress = report;
}

#endif
