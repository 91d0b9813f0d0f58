// The firmware's core, fed any bytes. Whatever they were, silence must release its contacts.
// Links: firmware_bridge/protocol/protocol.c firmware_bridge/core/*.c
// Links: firmware_bridge/model/ad7606_model.c
#include <assert.h>

#include "hil_tests/links/bridge/bench_board.c"
#include "hil_tests/fuzz/bridge_frames.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t line[LINE_BYTES];
    const size_t line_size = make_line(data, size, line);
    bench_start(1000, UINT32_MAX - 3);
    for (size_t at = 0; at < line_size;)
        at += bench_step(line + at, line_size - at);
    for (int ms = 0; ms < RB_LONGEST_WATCHDOG_MS && bench_contacts; ms++)
        bench_step(NULL, 0);
    assert(!bench_contacts && !chip.violations);
    return 0;
}
