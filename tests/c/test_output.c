/* What a write does to the file that was there: links, permissions, pipes, and the disk. */
#define _DEFAULT_SOURCE
#include "check.h"

#include "io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *content(const char *path)
{
    static char text[16];
    FILE *file = fopen(path, "r");

    text[file ? fread(text, 1, sizeof text - 1, file) : 0] = '\0';
    if (file) (void)fclose(file);
    return text;
}

static struct {
    off_t size;      /* of the last file synced */
    char target[16]; /* what "synced" held at that moment */
    int folders, failure;
} disk;

/* Stands in for the system's. */
int fsync(int fd)
{
    struct stat status;

    if (fstat(fd, &status) != 0) abort();
    disk.folders += S_ISDIR(status.st_mode);
    if (S_ISREG(status.st_mode)) {
        disk.size = status.st_size;
        memcpy(disk.target, content("synced"), sizeof disk.target);
    }
    errno = disk.failure;
    return disk.failure ? -1 : 0;
}

static volpot_status write_with(volpot_call *call, const char *path, const char *text)
{
    volpot_output output;
    const volpot_status status = volpot_output_open(&output, call, path);

    if (status == VOLPOT_OK) volpot_output_bytes(&output, text, strlen(text));
    return volpot_output_close(&output, status);
}

static volpot_status put(const char *path, const char *text)
{
    volpot_call call = test_call();
    return write_with(&call, path, text);
}

static mode_t mode_of(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 ? status.st_mode : 0;
}

static void links_are_followed(void)
{
    CHECK(!mkdir("folder", 0700) && !symlink("folder/second", "first"));
    CHECK(!symlink("real", "folder/second"));
    CHECK_OK(put("first", "new"));
    CHECK_OK(put("first", "newer"));
    CHECK(S_ISLNK(mode_of("first")) && S_ISLNK(mode_of("folder/second")));
    CHECK(!strcmp(content("folder/real"), "newer"));
    CHECK(!remove("folder/real") && !symlink("../first", "folder/real"));
    CHECK_REFUSED(put("first", "lost"), VOLPOT_ERR_FILE, "symbolic links");
    CHECK_REFUSED(put("folder", "lost"), VOLPOT_ERR_FILE, "directory");
    CHECK(!remove("first") && !remove("folder/second") && !remove("folder/real") &&
          !rmdir("folder"));
}

static void permissions_are_kept(void)
{
    static const mode_t modes[] = {0600, 0666, 0750};

    (void)umask(022);
    CHECK_OK(put("file", "new"));
    CHECK((mode_of("file") & 0777) == 0644);
    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++) {
        CHECK(!chmod("file", modes[i]));
        CHECK_OK(put("file", "newer"));
        CHECK((mode_of("file") & 0777) == modes[i]);
    }
    CHECK(!chmod("file", 0400));
    CHECK(put("file", "by root") == (getuid() == 0 ? VOLPOT_OK : VOLPOT_ERR_FILE));
    CHECK(!remove("file"));
}

static int cancel(void *user, const char *phase, double fraction)
{
    (void)user, (void)phase, (void)fraction;
    return 1;
}

static void a_pipe_is_written_in_place(void)
{
    volpot_call call = test_call();
    char text[8] = "";

    CHECK(!mkfifo("pipe", 0600));
    call.options.progress = cancel;
    CHECK(write_with(&call, "pipe", "unread") == VOLPOT_ERR_CANCELLED);
    const int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    CHECK_OK(put("pipe", "piped"));
    CHECK(read(reader, text, sizeof text) == 5 && !strcmp(text, "piped") && !close(reader));
    CHECK(S_ISFIFO(mode_of("pipe")) && !remove("pipe"));
}

static void data_reach_the_disk_before_the_name(void)
{
    CHECK_OK(put("synced", "old"));
    disk.folders = 0;
    CHECK_OK(put("synced", "newer"));
    CHECK(disk.size == 5 && !strcmp(disk.target, "old") && disk.folders == 1);
    disk.failure = ENOSPC;
    CHECK_REFUSED(put("synced", "lost"), VOLPOT_ERR_FILE, "No space");
    CHECK(!strcmp(content("synced"), "newer") && !remove("synced"));
}

int main(void)
{
    const char *temporary = getenv("TMPDIR");
    char folder[512];

    (void)snprintf(folder, sizeof folder, "%s/volpot-XXXXXX", temporary ? temporary : "/tmp");
    if (!mkdtemp(folder) || chdir(folder) != 0) return 1;
    RUN(links_are_followed);
    RUN(permissions_are_kept);
    RUN(a_pipe_is_written_in_place);
    RUN(data_reach_the_disk_before_the_name);
    /* This fails if a temporary file is left. */
    return finish() || rmdir(folder) != 0;
}
