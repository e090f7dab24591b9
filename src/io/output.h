/* A file that is written under a temporary name, and takes its own only when it is whole and
 * on the disk. It keeps the permissions of the file that it replaces, and a symbolic link keeps
 * pointing to it. A pipe or a device is written in place. */
#ifndef VOLPOT_IO_OUTPUT_H
#define VOLPOT_IO_OUTPUT_H

#include "base/base.h"

#include <stdio.h>

/* A failure to write sticks, so a writer need only call volpot_output_check now and then. */
typedef struct volpot_output {
    volpot_call *call;
    volpot_pool pool; /* for the writer's arrays too */
    const char *path;
    const char *target; /* the path with its links followed */
    char *temporary;    /* NULL when writing in place */
    FILE *file;
    int failure; /* the first errno, or 0 */
} volpot_output;

/* Sets *format to the index of the path's ending among `endings`, such as ".vtu, .csv or .npy". */
VOLPOT_PRIVATE volpot_status volpot_output_format(volpot_call *call, const char *path,
                                                  const char *endings, int *format);
/* Whether or not this succeeds, volpot_output_close must follow. */
VOLPOT_PRIVATE volpot_status volpot_output_open(volpot_output *output, volpot_call *call,
                                                const char *path);
/* Puts the file in place if `status` is VOLPOT_OK and all went well; else removes it. */
VOLPOT_PRIVATE volpot_status volpot_output_close(volpot_output *output, volpot_status status);

VOLPOT_PRIVATE void volpot_output_bytes(volpot_output *output, const void *bytes, size_t size);
/* Not for reals, whose decimal mark would depend on the locale. */
VOLPOT_PRIVATE void volpot_output_text(volpot_output *output, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Writes a real so that it reads back exactly, and then a character. */
VOLPOT_PRIVATE void volpot_output_real(volpot_output *output, double value, char after);
/* Called for each of `count` items. Now and then it reports progress, or a failure to write. */
VOLPOT_PRIVATE volpot_status volpot_output_check(volpot_output *output, size_t item, size_t count);

static inline bool volpot_output_is_little_endian(void)
{
    const uint16_t one = 1;
    return *(const unsigned char *)&one;
}

#endif
