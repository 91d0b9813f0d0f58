// Steps the relay's kernels over the samples that QEMU has loaded, and tells what they did.
#include <string.h>

#include "boards/cortex_m4/cortex_m4.h"
#include "core/board.h"
#include "relay/relay.h"

#define LOADED_AT 0x21000000
#define SYSTICK_MASK 0xffffffu
enum { SYS_OPEN = 1, SYS_WRITE = 5, SYS_EXIT = 0x18, WRITE_BINARY = 5, FINISHED = 0x20026 };

typedef struct {
    rr_setup setup;
    float settings[RR_MAX_METHOD_SETTINGS];
    uint32_t method, count;
    float samples[];
} job;

static rr_relay relay;
static int64_t state[2048];
static uint32_t ticks[200000]; // of each step

static uintptr_t semihost(uintptr_t call, const void *argument)
{
    register uintptr_t r0 __asm__("r0") = call;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uintptr_t create(const char *name)
{
    return semihost(SYS_OPEN, (uintptr_t[]){(uintptr_t)name, WRITE_BINARY, strlen(name)});
}

static void put(uintptr_t file, const void *bytes, size_t size)
{
    semihost(SYS_WRITE, (uintptr_t[]){file, (uintptr_t)bytes, size});
}

void board_set_contacts(uint8_t contacts)
{
    (void)contacts;
}

void on_systick(void)
{
}

int main(void)
{
    const job *given = (const job *)LOADED_AT;
    const uintptr_t changes_file = create("changes");
    rr_relay_init(&relay, &given->setup);
    rr_relay_add_lane(&relay, rr_swing_method_at(given->method), state, given->settings);
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_CONTROL = 5; // on, at the processor's clock, with no interrupt
    for (uint32_t n = 0; n < given->count; n++) {
        rr_change changes[RR_MAX_CHANGES_PER_STEP];
        rr_capture capture = {.changes = changes};
        const uint32_t before = SYSTICK_VALUE;
        rr_relay_step(&relay, given->samples + 6 * n, 0, &capture);
        ticks[n] = (before - SYSTICK_VALUE) & SYSTICK_MASK;
        if (capture.change_count)
            put(changes_file, changes, capture.change_count * sizeof *changes);
    }
    put(create("ticks"), ticks, given->count * sizeof *ticks);
    semihost(SYS_EXIT, (void *)FINISHED);
    return 0;
}
