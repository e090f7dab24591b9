/* Scratch files for the tests of the readers and the writers. Define _POSIX_C_SOURCE first. */
#ifndef FILE_CHECKS_H
#define FILE_CHECKS_H

#include "check.h"

#include <unistd.h>

static char folder[512];

static inline bool make_folder(void)
{
    const char *base = getenv("TMPDIR");

    (void)snprintf(folder, sizeof folder, "%s/volpot-XXXXXX", base ? base : "/tmp");
    return mkdtemp(folder) != NULL;
}

static inline const char *scratch(const char *name)
{
    static char path[600];

    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static inline const char *holding(const char *bytes, size_t size)
{
    FILE *file = fopen(scratch("input"), "wb");

    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0) abort();
    return scratch("input");
}

static inline void test_no_temporary_file_is_left(void)
{
    CHECK(remove(scratch("input")) == 0 && rmdir(folder) == 0);
}

#endif
