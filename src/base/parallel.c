/* The one place where threads start.
 *
 * A caller posts its job, and then takes its blocks one by one, as do any workers that arrive in
 * time. It waits only for blocks that are in hand, and never for a thread to wake. So a small job
 * costs little, and on a busy machine more threads are no slower than one. An OpenMP region gives
 * neither, as all of its team must reach the end, and they spin while they wait. OpenMP still says
 * how many threads to take, and runs the job if the user has bound its threads to cores. */
#include "base/threads.h"

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>
#endif

/* Progress is reported between rounds, when no block is running, so that the callback is free to
 * call the library. A round grows or shrinks to last about this many seconds. */
#define VOLPOT_ROUND_SECONDS 0.05

typedef struct volpot_team_job {
    volpot_task task;
    void *context;
    size_t count, grain;
    size_t next, end;   /* the blocks that are left; `next` is atomic */
    int wanted, joined; /* workers besides the caller */
    unsigned working;   /* those that have not left; atomic */
    struct volpot_team_job *older;
} volpot_team_job;

static void volpot_team_job_work(volpot_team_job *job, int worker)
{
    for (size_t block; (block = __atomic_fetch_add(&job->next, 1, __ATOMIC_RELAXED)) < job->end;)
        job->task(job->context, block * job->grain,
                  VOLPOT_MIN(job->count, (block + 1) * job->grain), worker);
}

#ifdef _OPENMP

/* A thread spins for about as long as it would take to sleep and be woken. */
#define VOLPOT_SPIN_SECONDS 50e-6
/* The default of glibc. Other systems give a thread far less. */
#define VOLPOT_WORKER_STACK (8 << 20)

/* The library's only global state. The workers are shared by all callers, and sleep when idle. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t posted, left;
    volpot_team_job *newest;
    int workers, wanted; /* started; wanted by all open jobs together */
    /* These are atomic. */
    unsigned posts;
    pid_t process; /* that the workers are in, or 0 */
    int quota;     /* in processors, or 0 until it is read */
} volpot_team = {PTHREAD_MUTEX_INITIALIZER,
                 PTHREAD_COND_INITIALIZER,
                 PTHREAD_COND_INITIALIZER,
                 NULL,
                 0,
                 0,
                 0,
                 0,
                 0};

int volpot_default_threads(void)
{
    int quota = __atomic_load_n(&volpot_team.quota, __ATOMIC_RELAXED);

    if (!quota) {
        quota = getenv("OMP_NUM_THREADS") ? VOLPOT_MAX_THREADS : volpot_quota_processors("");
        __atomic_store_n(&volpot_team.quota, quota, __ATOMIC_RELAXED);
    }
    return VOLPOT_MIN(omp_get_max_threads(), quota);
}

/* Unlocks until the counter has a value, or has another, or the time to spin is up. */
static void volpot_team_spin(const unsigned *counter, unsigned value, bool until_equal)
{
    const double start = volpot_clock();

    pthread_mutex_unlock(&volpot_team.lock);
    while ((__atomic_load_n(counter, __ATOMIC_RELAXED) == value) != until_equal &&
           fabs(volpot_clock() - start) < VOLPOT_SPIN_SECONDS) {
    }
    pthread_mutex_lock(&volpot_team.lock);
}

/* Works on an open job, if one has room and blocks left. The lock is held before and after. */
static bool volpot_team_help(void)
{
    volpot_team_job *job = volpot_team.newest;

    while (job && (job->joined == job->wanted ||
                   __atomic_load_n(&job->next, __ATOMIC_RELAXED) >= job->end))
        job = job->older;
    if (!job) return false;
    const int worker = ++job->joined;
    __atomic_add_fetch(&job->working, 1, __ATOMIC_RELAXED);
    pthread_mutex_unlock(&volpot_team.lock);
    volpot_team_job_work(job, worker);
    pthread_mutex_lock(&volpot_team.lock);
    if (__atomic_sub_fetch(&job->working, 1, __ATOMIC_RELAXED) == 0)
        pthread_cond_broadcast(&volpot_team.left);
    return true;
}

static void *volpot_team_worker(void *unused)
{
    pthread_mutex_lock(&volpot_team.lock);
    for (;;) {
        if (volpot_team_help()) continue;
        volpot_team_spin(&volpot_team.posts, __atomic_load_n(&volpot_team.posts, __ATOMIC_RELAXED),
                         false);
        if (!volpot_team_help()) pthread_cond_wait(&volpot_team.posted, &volpot_team.lock);
    }
    return unused;
}

/* If the system has no more threads to give, those that there are do the work. */
static void volpot_team_grow(void)
{
    pthread_attr_t attributes;
    pthread_t thread;

    if (volpot_team.workers >= volpot_team.wanted || pthread_attr_init(&attributes) != 0) return;
    (void)pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    (void)pthread_attr_setstacksize(&attributes, VOLPOT_WORKER_STACK);
    while (volpot_team.workers < VOLPOT_MIN(volpot_team.wanted, VOLPOT_MAX_THREADS) &&
           pthread_create(&thread, &attributes, volpot_team_worker, NULL) == 0)
        volpot_team.workers++;
    (void)pthread_attr_destroy(&attributes);
}

static void volpot_team_open(volpot_team_job *job)
{
    pthread_mutex_lock(&volpot_team.lock);
    job->older = volpot_team.newest;
    volpot_team.newest = job;
    volpot_team.wanted += job->wanted;
    volpot_team_grow();
    pthread_mutex_unlock(&volpot_team.lock);
    __atomic_add_fetch(&volpot_team.posts, 1, __ATOMIC_RELAXED);
    for (int i = 0; i < job->wanted; i++) pthread_cond_signal(&volpot_team.posted);
}

static void volpot_team_close(volpot_team_job *job)
{
    volpot_team_job **link = &volpot_team.newest;

    pthread_mutex_lock(&volpot_team.lock);
    while (*link != job) link = &(*link)->older;
    *link = job->older;
    volpot_team.wanted -= job->wanted;
    if (job->working) volpot_team_spin(&job->working, 0, true);
    while (job->working) pthread_cond_wait(&volpot_team.left, &volpot_team.lock);
    pthread_mutex_unlock(&volpot_team.lock);
}

/* A child of fork has none of its parent's threads, but may have a lock that one of them held. */
static bool volpot_team_was_forked(void)
{
    const pid_t self = getpid();
    pid_t first = 0;

    return !__atomic_compare_exchange_n(&volpot_team.process, &first, self, false, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED) &&
           first != self;
}

static void volpot_team_job_run(volpot_team_job *job)
{
    const bool nested = omp_get_active_level() >= omp_get_max_active_levels();

    if (job->wanted < 1 || nested || volpot_team_was_forked()) {
        volpot_team_job_work(job, 0);
    } else if (omp_get_proc_bind() != omp_proc_bind_false) {
        /* Workers of ours would inherit the caller's one core. */
#pragma omp parallel num_threads(job->wanted + 1)
        volpot_team_job_work(job, omp_get_thread_num());
    } else {
        volpot_team_open(job);
        volpot_team_job_work(job, 0);
        volpot_team_close(job);
    }
}

#else

int volpot_default_threads(void) { return 1; }
static void volpot_team_job_run(volpot_team_job *job) { volpot_team_job_work(job, 0); }

#endif

volpot_status volpot_parallel(volpot_call *call, const char *phase, size_t count, size_t grain,
                              volpot_task task, void *context)
{
    const size_t blocks = (count + grain - 1) / grain, threads = (size_t)call->threads;
    const size_t least = 4 * threads;
    const bool reporting = phase && call->options.progress;
    size_t round = reporting ? least : blocks;

    for (size_t done = 0; done < blocks;) {
        const size_t end = VOLPOT_MIN(blocks, done + round);
        const int wanted = (int)VOLPOT_MIN(threads, end - done) - 1;
        volpot_team_job job = {task, context, count, grain, done, end, wanted, 0, 0, NULL};

        if (reporting) VOLPOT_TRY(volpot_progress(call, phase, (double)done / (double)blocks));
        const double start = end < blocks ? volpot_clock() : 0;
        volpot_team_job_run(&job);
        if (end < blocks)
            round = volpot_clock() - start < VOLPOT_ROUND_SECONDS ? 4 * round
                                                                  : VOLPOT_MAX(least, round / 2);
        done = end;
    }
    return VOLPOT_OK;
}
