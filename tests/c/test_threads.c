/* The workers: each block once, no spinning, forks, and a container's quota. */
#define _DEFAULT_SOURCE
#include "check.h"

#include "base/threads.h"

#include <pthread.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MOST_ITEMS = 300, THREADS = 4 };

typedef struct tally {
    int visits[MOST_ITEMS], busy[THREADS], clashes, others;
} tally;

static void visit(void *context, size_t first, size_t last, int worker)
{
    tally *seen = context;

    if (__atomic_exchange_n(&seen->busy[worker], 1, __ATOMIC_RELAXED))
        __atomic_add_fetch(&seen->clashes, 1, __ATOMIC_RELAXED);
    if (worker) __atomic_add_fetch(&seen->others, 1, __ATOMIC_RELAXED);
    for (size_t i = first; i < last; i++) seen->visits[i]++;
    if (first % 64 == 63) usleep(100);
    __atomic_store_n(&seen->busy[worker], 0, __ATOMIC_RELAXED);
}

static volpot_call threaded_call(void)
{
    const volpot_options options = {.size = sizeof options, .threads = THREADS};
    volpot_call call;

    if (volpot_call_begin(&call, &options, NULL) != VOLPOT_OK) abort();
    return call;
}

/* Returns how many blocks the workers did, or -1 if any item was not done exactly once. */
static int run_jobs(void)
{
    volpot_call call = threaded_call();
    int others = 0;

    for (size_t count = 0; count <= MOST_ITEMS; count++) {
        tally seen = {{0}, {0}, 0, 0};

        if (volpot_parallel(&call, NULL, count, 1 + count % 5, visit, &seen) || seen.clashes)
            return -1;
        for (size_t i = 0; i < MOST_ITEMS; i++)
            if (seen.visits[i] != (i < count)) return -1;
        others += seen.others;
    }
    return others;
}

static void *run_jobs_into(void *result)
{
    *(int *)result = run_jobs();
    return NULL;
}

static void callers_share_the_workers(void)
{
    pthread_t callers[3];
    int results[3];

    for (int i = 0; i < 3; i++)
        CHECK(!pthread_create(&callers[i], NULL, run_jobs_into, &results[i]));
    for (int i = 0; i < 3; i++) CHECK(!pthread_join(callers[i], NULL));
    for (int i = 0; i < 3; i++) CHECK(results[i] >= 0);
    CHECK((results[0] + results[1] + results[2] > 0) == (threaded_call().threads > 1));
}

static void a_forked_child_runs_on_one_thread(void)
{
    int status;

    CHECK(run_jobs() >= 0);
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        _exit(run_jobs() != 0);
    }
    CHECK(waitpid(child, &status, 0) == child);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

static void doze(void *context, size_t first, size_t last, int worker)
{
    (void)context, (void)last, (void)worker;
    if (first == 0) usleep(4000);
}

/* Threads that spun would each use the processor for as long as the job lasts. */
static void idle_threads_sleep(void)
{
    volpot_call call = threaded_call();
    const clock_t start = clock();

    for (int job = 0; job < 100; job++)
        CHECK_OK(volpot_parallel(&call, NULL, THREADS, 1, doze, NULL));
    CHECK((double)(clock() - start) / CLOCKS_PER_SEC < 100 * 0.004 / 2);
}

/* The quota in a new tree that has these paths and contents, in pairs. */
static int quota_with(const char *const *files)
{
    const char *temporary = getenv("TMPDIR");
    char root[512], path[1024];

    (void)snprintf(root, sizeof root, "%s/volpot-XXXXXX", temporary ? temporary : "/tmp");
    if (!mkdtemp(root)) abort();
    for (const char *const *file = files; *file; file += 2) {
        (void)snprintf(path, sizeof path, "%s/%s", root, file[0]);
        for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')) != NULL;) {
            *slash = '\0';
            (void)mkdir(path, 0700);
            *slash = '/';
        }
        FILE *stream = fopen(path, "w");
        if (!stream || fputs(file[1], stream) < 0 || fclose(stream)) abort();
    }
    const int quota = volpot_quota_processors(root);
    for (const char *const *file = files; *file; file += 2) {
        (void)snprintf(path, sizeof path, "%s/%s", root, file[0]);
        while (strlen(path) > strlen(root) && !remove(path)) *strrchr(path, '/') = '\0';
    }
    (void)remove(root);
    return quota;
}

#define QUOTA_WITH(...) quota_with((const char *const[]){__VA_ARGS__, NULL})
#define GROUPS "proc/self/cgroup"

static void quotas_of_both_versions_are_found(void)
{
    CHECK(QUOTA_WITH("nothing", "") == VOLPOT_MAX_THREADS);
    CHECK(QUOTA_WITH(GROUPS, "0::/\n", "sys/fs/cgroup/cpu.max", "max 100000\n") ==
          VOLPOT_MAX_THREADS);
    CHECK(QUOTA_WITH(GROUPS, "0::/\n", "sys/fs/cgroup/cpu.max", "250000 100000\n") == 3);
    CHECK(QUOTA_WITH(GROUPS, "0::/\n", "sys/fs/cgroup/cpu.max", "1000 100000\n") == 1);
    CHECK(QUOTA_WITH(GROUPS, "0::/a/b\n", "sys/fs/cgroup/a/cpu.max", "200000 100000\n",
                     "sys/fs/cgroup/a/b/cpu.max", "400000 100000\n", "sys/fs/cgroup/c/cpu.max",
                     "1 1\n") == 2);
    CHECK(QUOTA_WITH(GROUPS, "5:cpuset:/x\n4:cpu,cpuacct:/docker/1f\n0::/\n",
                     "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "400000\n",
                     "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n",
                     "sys/fs/cgroup/cpu/x/cpu.max", "1 1\n") == 4);
    CHECK(QUOTA_WITH(GROUPS, "1:cpu:/\n", "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n",
                     "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n") == VOLPOT_MAX_THREADS);
    CHECK(QUOTA_WITH(GROUPS, "junk\n:\n0::", "sys/fs/cgroup/cpu.max", "5 0") == VOLPOT_MAX_THREADS);
}

int main(void)
{
    RUN(callers_share_the_workers);
    RUN(a_forked_child_runs_on_one_thread);
    RUN(idle_threads_sleep);
    RUN(quotas_of_both_versions_are_found);
    return finish();
}
