/* The context of one public call: its options, its error and its progress. */
#include "base/threads.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

/* These let the compiler drop the checks for NaN, and undo compensated sums and exact predicates.
 */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) ||                                     \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "volpot needs IEEE arithmetic: compile it without -ffast-math, -Ofast or their parts"
#endif

/* No public struct comes near this size, so a larger one was never initialised. */
#define VOLPOT_MAX_STRUCT 4096

const char *volpot_version(void) { return VOLPOT_VERSION; }

static int volpot_call_widest_simd(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return VOLPOT_SIMD_PORTABLE;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return VOLPOT_SIMD_AVX512;
    return VOLPOT_SIMD_AVX2;
#else
    return VOLPOT_SIMD_PORTABLE;
#endif
}

volpot_status volpot_call_begin(volpot_call *call, const volpot_options *options,
                                volpot_error *error)
{
    const volpot_options *own = &call->options;

    memset(call, 0, sizeof *call);
    call->error = error;
    if (error) {
        error->status = VOLPOT_OK;
        error->message[0] = '\0';
    }
    if (options)
        VOLPOT_TRY(volpot_struct_read(call, "options", options, &call->options, sizeof *own));
    if (own->threads < 0 || own->threads > VOLPOT_MAX_THREADS)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "threads is %d, but must be from 1 to %d",
                           own->threads, VOLPOT_MAX_THREADS);
    if (own->simd < 0 || own->simd > VOLPOT_SIMD_AVX512)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "simd is %d, which is no VOLPOT_SIMD_ value",
                           own->simd);
    call->simd = volpot_call_widest_simd();
    if (own->simd) call->simd = VOLPOT_MIN(call->simd, own->simd);
#ifdef _OPENMP
    call->threads = own->threads ? own->threads : volpot_default_threads();
#else
    call->threads = 1;
#endif
    return VOLPOT_OK;
}

volpot_status volpot_struct_read(volpot_call *call, const char *what, const void *theirs,
                                 void *ours, size_t size)
{
    size_t given;

    memset(ours, 0, size);
    if (!theirs) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s is NULL", what);
    memcpy(&given, theirs, sizeof given);
    if (given < sizeof given || given > VOLPOT_MAX_STRUCT)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s has size %zu: initialise it with VOLPOT_INIT", what, given);
    for (size_t i = size; i < given; i++)
        if (((const unsigned char *)theirs)[i])
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "%s sets a member that volpot " VOLPOT_VERSION " does not have",
                               what);
    memcpy(ours, theirs, VOLPOT_MIN(given, size));
    return VOLPOT_OK;
}

void volpot_struct_write(void *theirs, const void *ours, size_t size)
{
    size_t given;

    memcpy(&given, theirs, sizeof given);
    if (given <= sizeof given) return;
    memcpy((char *)theirs + sizeof given, (const char *)ours + sizeof given,
           VOLPOT_MIN(given, size) - sizeof given);
}

void volpot_error_set(volpot_call *call, volpot_status status, const char *format, ...)
{
    va_list arguments;

    if (!call->error) return;
    call->error->status = status;
    va_start(arguments, format);
    (void)vsnprintf(call->error->message, sizeof call->error->message, format, arguments);
    va_end(arguments);
}

void volpot_error_prefix(volpot_call *call, const char *prefix)
{
    if (call->error) {
        const volpot_error before = *call->error;
        volpot_error_set(call, (volpot_status)before.status, "%s: %s", prefix, before.message);
    }
}

volpot_status volpot_progress(volpot_call *call, const char *phase, double fraction)
{
    const volpot_options *own = &call->options;

    if (own->progress && own->progress(own->progress_user, phase, fraction) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CANCELLED, "cancelled during the phase \"%s\"", phase);
    return VOLPOT_OK;
}

double volpot_clock(void)
{
    struct timespec now;

    if (!timespec_get(&now, TIME_UTC)) return 0;
    /* Dropping a fixed 55 years keeps the sum's rounding near ten nanoseconds. */
    return (double)(now.tv_sec - 1735689600) + 1e-9 * (double)now.tv_nsec;
}
