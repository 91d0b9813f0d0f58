/* The tick's thread: claim what real-time rights there are, then tick to absolute deadlines. */
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include "tick/clock.h"
#include "tick/subnormals.h"
#include "tick/tick.h"

/* Reading the thread's CPU time is a system call, so it is done every 5 ms. */
#define LOAD_TICKS 100
/* Time for the thread's set-up to settle before the first deadline. */
#define LEAD_IN_NS 1000000

_Static_assert(sizeof(pthread_t) <= sizeof(uintptr_t), "rr_loop.thread holds a pthread_t");

typedef struct {
    rr_loop *loop;
    sem_t ready;
} launch;

static rr_rights claim_rights(const rr_pacing *pacing)
{
    rr_rights rights = {RR_NOT_ASKED, RR_NOT_ASKED, RR_NOT_ASKED};
    prctl(PR_SET_NAME, "relay-rt tick");
    prctl(PR_SET_TIMERSLACK, 1UL); /* the default is a whole tick */
    /* MCL_ONFAULT, or all that a large notebook has mapped would be read in. */
    if (pacing->lock_memory)
        rights.memory = mlockall(MCL_CURRENT | MCL_ONFAULT) == 0 ? 0 : errno;
    if (pacing->priority > 0) {
        const struct sched_param wanted = {.sched_priority = pacing->priority};
        rights.priority = pthread_setschedparam(pthread_self(), SCHED_FIFO, &wanted);
    }
    if (pacing->cpu >= 0 && (rights.priority == 0 || !pacing->cpu_needs_priority)) {
        cpu_set_t cpus;
        CPU_ZERO(&cpus);
        CPU_SET((size_t)pacing->cpu, &cpus);
        rights.cpu = pthread_setaffinity_np(pthread_self(), sizeof cpus, &cpus);
    }
    return rights;
}

/* The rings, the relay, the sources and the senders were written whole when they were set up. */
static void prefault(rr_loop *loop)
{
    rr_prefault_thread();
    rr_prefault(loop, sizeof *loop);
    for (size_t n = 0; n < loop->relay->lane_count; n++)
        rr_prefault(loop->relay->lanes[n].state, loop->relay->lanes[n].method->state_size);
}

static int64_t thread_cpu_ns(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (int64_t)used.tv_sec * RR_NS_PER_S + used.tv_nsec;
}

/* Sleep until the margin before the deadline, because waking is slow, and spin from there. */
static int64_t wait_until(int64_t deadline_ns, rr_margin *margin)
{
    const int64_t wake_ns = deadline_ns - rr_margin_ns(margin);
    int64_t now_ns = rr_now_ns();
    if (now_ns < wake_ns) {
        const struct timespec wake = {wake_ns / RR_NS_PER_S, wake_ns % RR_NS_PER_S};
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake, NULL);
        now_ns = rr_now_ns();
        rr_margin_note_wake(margin, now_ns - wake_ns);
    }
    while (now_ns < deadline_ns)
        now_ns = rr_now_ns();
    return now_ns;
}

static void keep_pace(rr_loop *loop)
{
    rr_margin margin;
    rr_margin_init(&margin, loop->pacing.spin_ns);
    int64_t used_ns = thread_cpu_ns(), woke_ns = 0;
    /* Deadlines never move, so after a stall the ticks run back to back until they catch up. */
    int64_t deadline_ns = rr_now_ns() + LEAD_IN_NS;
    while (loop->ticks < loop->tick_limit &&
           !__atomic_load_n(&loop->stop_asked, __ATOMIC_ACQUIRE)) {
        const int64_t began_ns = wait_until(deadline_ns, &margin);
        rr_loop_tick(loop, began_ns);
        const int64_t lateness_ns = began_ns - deadline_ns;
        rr_histogram_add(&loop->lateness, lateness_ns);
        loop->late_ticks += lateness_ns > RR_TICK_NS;
        if (deadline_ns >= woke_ns) { /* cyclictest skips the deadlines that a wake overran */
            woke_ns = began_ns;
            rr_histogram_add(&loop->wake_lateness, lateness_ns);
            loop->late_wakes += lateness_ns > RR_TICK_NS;
        }
        if (loop->ticks % LOAD_TICKS == 0) {
            const int64_t before_ns = used_ns;
            used_ns = thread_cpu_ns();
            rr_margin_note_load(&margin, (used_ns - before_ns) / LOAD_TICKS);
        }
        deadline_ns += RR_TICK_NS;
    }
}

static void *pace(void *argument)
{
    launch *start = argument;
    rr_loop *loop = start->loop;
    prefault(loop);
    rr_flush_subnormals();
    loop->rights = claim_rights(&loop->pacing);
    sem_post(&start->ready);
    keep_pace(loop);
    return NULL;
}

int rr_loop_start(rr_loop *loop)
{
    /* The thread inherits a full mask, which leaves every signal to Python's threads. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    launch start = {.loop = loop};
    sem_init(&start.ready, 0, 0);
    const int error = pthread_create(&thread, NULL, pace, &start);
    while (!error && sem_wait(&start.ready) != 0)
        continue;
    sem_destroy(&start.ready);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    loop->thread = error ? 0 : (uintptr_t)thread;
    return error;
}

void rr_loop_stop(rr_loop *loop)
{
    if (!loop->thread)
        return;
    __atomic_store_n(&loop->stop_asked, true, __ATOMIC_RELEASE);
    pthread_join((pthread_t)loop->thread, NULL);
    loop->thread = 0;
    if (loop->rights.memory == 0)
        munlockall();
}
