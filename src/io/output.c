/* Atomic writes, and numbers as text in any locale. */
#include "io/output.h"

#include "io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <unistd.h>

/* -std=c11 hides these POSIX functions, and in a file that includes volpot.c it is too late for a
 * macro to ask for them. */
#if defined(__STRICT_ANSI__) && !defined(__cplusplus)
/* NOLINTBEGIN(readability-redundant-declaration,readability-inconsistent-declaration-parameter-name)
 */
FILE *fdopen(int, const char *);
int(fileno)(FILE *);
int fchmod(int, mode_t);
int fchown(int, uid_t, gid_t);
ssize_t readlink(const char *, char *, size_t);
/* NOLINTEND(readability-redundant-declaration,readability-inconsistent-declaration-parameter-name)
 */
#endif

/* Temporary names tried, in case other writers, or killed ones, hold some. */
#define VOLPOT_OUTPUT_NAMES 1000
/* Linux's PATH_MAX, which bounds a link's text. */
#define VOLPOT_OUTPUT_LINK 4096
/* As many links in a row as Linux follows. */
#define VOLPOT_OUTPUT_HOPS 40
/* How long a pipe's reader has to arrive. */
#define VOLPOT_OUTPUT_WAIT_SECONDS 5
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

/* The length of a path's folder, with its last slash. */
static size_t volpot_output_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Sets the target, which need not exist yet. */
static volpot_status volpot_output_follow(volpot_output *output)
{
    output->target = output->path;
    for (int hop = 0; hop < VOLPOT_OUTPUT_HOPS; hop++) {
        char text[VOLPOT_OUTPUT_LINK], *next;
        const ssize_t length = readlink(output->target, text, sizeof text);

        if (length <= 0) return VOLPOT_OK;
        const size_t folder = text[0] == '/' ? 0 : volpot_output_folder(output->target);
        VOLPOT_NEW(output->call, &output->pool, next, folder + (size_t)length + 1);
        memcpy(next, output->target, folder);
        memcpy(next + folder, text, (size_t)length);
        output->target = next;
    }
    output->failure = ELOOP;
    return volpot_output_refuse(output);
}

/* Makes the stream from what `open` returned. */
static volpot_status volpot_output_adopt(volpot_output *output, int descriptor)
{
    if (descriptor >= 0) {
        (void)fcntl(descriptor, F_SETFD, FD_CLOEXEC);
        output->file = fdopen(descriptor, "wb");
    }
    if (output->file) return VOLPOT_OK;
    volpot_output_note(output, false);
    if (descriptor >= 0) {
        (void)close(descriptor);
        if (output->temporary) (void)remove(output->temporary);
    }
    return volpot_output_refuse(output);
}

/* A plain `open` would wait for a pipe's reader for ever, with no way to cancel. */
static volpot_status volpot_output_open_in_place(volpot_output *output, bool is_pipe)
{
    enum { TRIES = 100 };

    for (int attempt = 0; attempt < TRIES; attempt++) {
        const int descriptor = open(output->path, O_WRONLY | O_NONBLOCK | O_NOCTTY);

        if (descriptor >= 0) (void)fcntl(descriptor, F_SETFL, 0);
        if (descriptor >= 0 || !is_pipe || errno != ENXIO)
            return volpot_output_adopt(output, descriptor);
        VOLPOT_TRY(volpot_progress(output->call, "write", 0));
        (void)poll(NULL, 0, 1000 * VOLPOT_OUTPUT_WAIT_SECONDS / TRIES);
    }
    return VOLPOT_FAIL(output->call, VOLPOT_ERR_FILE,
                       "%.512s: cannot be written: it is a pipe, and no reader came in %d seconds",
                       output->path, VOLPOT_OUTPUT_WAIT_SECONDS);
}

/* `old` is the file to be replaced, or NULL. */
static volpot_status volpot_output_open_temporary(volpot_output *output, const struct stat *old)
{
    int descriptor = -1;

    VOLPOT_TRY(volpot_output_follow(output));
    const size_t size = strlen(output->target) + sizeof ".999.tmp";
    VOLPOT_NEW(output->call, &output->pool, output->temporary, size);
    for (int attempt = 0; attempt < VOLPOT_OUTPUT_NAMES; attempt++) {
        (void)snprintf(output->temporary, size, "%s.%d.tmp", output->target, attempt);
        descriptor = open(output->temporary, O_WRONLY | O_CREAT | O_EXCL, old ? 0600 : 0666);
        if (descriptor >= 0 || errno != EEXIST) break;
    }
    if (descriptor >= 0 && old) {
        /* Only root may give a file away. Another group must not gain the old one's rights. */
        const bool same_group = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                                fchown(descriptor, (uid_t)-1, old->st_gid) == 0;
        (void)fchmod(descriptor, old->st_mode & (same_group ? 0777 : 0707));
    }
    return volpot_output_adopt(output, descriptor);
}

volpot_status volpot_output_open(volpot_output *output, volpot_call *call, const char *path)
{
    struct stat old;

    memset(output, 0, sizeof *output);
    output->call = call;
    output->path = path;
    if (stat(path, &old) != 0) return volpot_output_open_temporary(output, NULL);
    if (!S_ISREG(old.st_mode)) return volpot_output_open_in_place(output, S_ISFIFO(old.st_mode));
    /* A rename would go through even if the file is write-protected. */
    volpot_output_note(output, access(path, W_OK) == 0);
    return output->failure ? volpot_output_refuse(output)
                           : volpot_output_open_temporary(output, &old);
}

/* Puts the new name on the disk, where the system allows. The temporary name is used up. */
static void volpot_output_sync_folder(volpot_output *output)
{
    memcpy(output->temporary + volpot_output_folder(output->temporary), ".", sizeof ".");
    const int folder = open(output->temporary, O_RDONLY);
    if (folder < 0) return;
    (void)fsync(folder);
    (void)close(folder);
}

static volpot_status volpot_output_finish(volpot_output *output, volpot_status status)
{
    const bool replacing = output->temporary && status == VOLPOT_OK;

    /* EINVAL comes from a file system that cannot sync. */
    if (replacing)
        volpot_output_note(output, fflush(output->file) == 0 &&
                                       (fsync(fileno(output->file)) == 0 || errno == EINVAL));
    volpot_output_note(output, fclose(output->file) == 0);
    if (replacing && !output->failure)
        volpot_output_note(output, rename(output->temporary, output->target) == 0);
    if (replacing && !output->failure)
        volpot_output_sync_folder(output);
    else if (output->temporary)
        (void)remove(output->temporary);
    return status == VOLPOT_OK && output->failure ? volpot_output_refuse(output) : status;
}

volpot_status volpot_output_close(volpot_output *output, volpot_status status)
{
    if (output->file) status = volpot_output_finish(output, status);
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
