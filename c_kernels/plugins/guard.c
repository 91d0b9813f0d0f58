// A crash in a user's step must not end the process, since that would leave contacts closed.
#define _GNU_SOURCE
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <unistd.h>

#include "plugins/plugins.h"

#define INTERRUPT SIGILL // sent by ourselves, to a step that never ends
#define CRASH_COUNT (sizeof CRASHES / sizeof *CRASHES)
// The usual model may allocate on first use, which neither the tick nor a handler may do.
#define THREAD_LOCAL static _Thread_local __attribute__((tls_model("initial-exec")))

static const int CRASHES[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
static struct sigaction earlier[CRASH_COUNT];
static char spare_stack[65536]; // for the handler, when the crash is an overflow of the stack
THREAD_LOCAL sigjmp_buf *volatile way_out;
THREAD_LOCAL bool prepared;

static void on_crash(int number, siginfo_t *info, void *context)
{
    (void)context;
    const bool interrupted =
        number == INTERRUPT && info->si_code == SI_TKILL && info->si_pid == getpid();
    if (way_out)
        siglongjmp(*way_out, interrupted ? RR_PLUGIN_STUCK : number);
    if (interrupted)
        return; // the step ended just in time
    for (size_t k = 0; k < CRASH_COUNT; k++)
        sigaction(CRASHES[k], &earlier[k], NULL);
    if (info->si_code <= 0) // a fault comes again by itself; one that was sent does not
        raise(number);
}

void rr_plugin_guard_install(void)
{
    const struct sigaction ours = {.sa_sigaction = on_crash,
                                   .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    for (size_t k = 0; k < CRASH_COUNT; k++) {
        struct sigaction found;
        sigaction(CRASHES[k], &ours, &found);
        if (found.sa_sigaction != on_crash)
            earlier[k] = found;
    }
}

// The tick's thread blocks every signal, and a crash that is blocked ends the process.
static void prepare_thread(void)
{
    sigset_t crashes;
    sigemptyset(&crashes);
    for (size_t k = 0; k < CRASH_COUNT; k++)
        sigaddset(&crashes, CRASHES[k]);
    pthread_sigmask(SIG_UNBLOCK, &crashes, NULL);
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    prepared = true;
}

int rr_plugin_guarded_step(rr_plugin_lane *lane, void *state, rrm_output *out)
{
    if (!prepared)
        prepare_thread();
    __atomic_store_n(&lane->thread, (uintptr_t)pthread_self(), __ATOMIC_RELAXED);
    __atomic_store_n(&lane->calls, lane->calls + 1, __ATOMIC_RELEASE);
    sigjmp_buf here;
    const int failure = sigsetjmp(here, 0);
    if (!failure) {
        way_out = &here;
        lane->plugin->step(state, &lane->seen, lane->settings, out);
    }
    way_out = NULL;
    __atomic_store_n(&lane->calls, lane->calls + 1, __ATOMIC_RELEASE);
    return failure;
}

uint64_t rr_plugin_calls(const rr_plugin_lane *lane)
{
    return __atomic_load_n(&lane->calls, __ATOMIC_ACQUIRE);
}

void rr_plugin_interrupt(rr_plugin_lane *lane, uint64_t call)
{
    if (call % 2 && rr_plugin_calls(lane) == call)
        pthread_kill((pthread_t)__atomic_load_n(&lane->thread, __ATOMIC_RELAXED), INTERRUPT);
}
