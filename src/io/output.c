/* Atomic writes, and numbers as text in any locale. */
#include "io/output.h"

#include "io/input.h"

#include <errno.h>
#include <stdarg.h>

/* Temporary names tried, in case other writers, or killed ones, hold some. */
#define VOLPOT_OUTPUT_NAMES 1000
/* Items written between checks. */
#define VOLPOT_OUTPUT_BATCH 4096

volpot_status volpot_output_format(volpot_call *call, const char *path, const char *endings,
                                   int *format)
{
    const char *own;

    if (!path) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the path is NULL");
    own = strrchr(path, '.');
    *format = 0;
    for (const char *at = strchr(endings, '.'); at; at = strchr(at + 1, '.'), ++*format) {
        const char ending[5] = {'.', at[1], at[2], at[3], '\0'};
        if (own && strlen(own) == 4 && volpot_input_starts_with(own, ending)) return VOLPOT_OK;
    }
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%.512s: the name must end in %s", path, endings);
}

static volpot_status volpot_output_refuse(const volpot_output *output)
{
    return VOLPOT_FAIL(output->call, VOLPOT_ERR_FILE, "%.512s: cannot be written: %s", output->path,
                       strerror(output->failure));
}

static void volpot_output_note(volpot_output *output, bool succeeded)
{
    if (!succeeded && !output->failure) output->failure = errno ? errno : EIO;
}

volpot_status volpot_output_open(volpot_output *output, volpot_call *call, const char *path)
{
    const size_t size = strlen(path) + sizeof ".999.tmp";

    memset(output, 0, sizeof *output);
    output->call = call;
    output->path = path;
    VOLPOT_NEW(call, &output->pool, output->temporary, size);
    for (int attempt = 0; attempt < VOLPOT_OUTPUT_NAMES; attempt++) {
        (void)snprintf(output->temporary, size, "%s.%d.tmp", path, attempt);
        output->file = fopen(output->temporary, "wbx");
        if (output->file) return VOLPOT_OK;
        if (errno != EEXIST) break;
    }
    volpot_output_note(output, false);
    return volpot_output_refuse(output);
}

volpot_status volpot_output_close(volpot_output *output, volpot_status status)
{
    if (output->file) {
        volpot_output_note(output, fclose(output->file) == 0);
        if (status == VOLPOT_OK && !output->failure)
            volpot_output_note(output, rename(output->temporary, output->path) == 0);
        if (status == VOLPOT_OK && output->failure) status = volpot_output_refuse(output);
        if (status != VOLPOT_OK) (void)remove(output->temporary);
    }
    volpot_pool_free(&output->pool);
    return status;
}

void volpot_output_bytes(volpot_output *output, const void *bytes, size_t size)
{
    volpot_output_note(output, fwrite(bytes, 1, size, output->file) == size);
}

void volpot_output_text(volpot_output *output, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    volpot_output_note(output, vfprintf(output->file, format, arguments) >= 0);
    va_end(arguments);
}

void volpot_output_real(volpot_output *output, double value, char after)
{
    char text[48] = "nan";
    size_t n = 0;

    if (!isnan(value)) (void)snprintf(text, sizeof text, "%.17g", value);
    /* Whatever else is here is the locale's decimal mark, which may take several bytes. */
    for (const char *at = text; *at; at++)
        if (volpot_input_is_digit(*at) || volpot_input_is_letter(*at) || *at == '-' || *at == '+')
            text[n++] = *at;
        else if (n == 0 || text[n - 1] != '.')
            text[n++] = '.';
    text[n++] = after;
    volpot_output_bytes(output, text, n);
}

volpot_status volpot_output_check(volpot_output *output, size_t item, size_t count)
{
    if (item % VOLPOT_OUTPUT_BATCH) return VOLPOT_OK;
    if (output->failure) return volpot_output_refuse(output);
    return volpot_progress(output->call, "write", (double)item / (double)count);
}
