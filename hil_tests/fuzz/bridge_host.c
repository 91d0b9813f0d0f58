// The host's source and contacts, fed any bytes. A sample is either whole or wholly missing.
// Links: firmware_bridge/protocol/protocol.c c_kernels/links/bridge/*.c
// Links: c_kernels/links/sequence.c c_kernels/links/pace.c c_kernels/links/channel_map.c c_kernels/tick/histogram.c
#include <assert.h>
#include <math.h>
#include <string.h>

#include "hil_tests/fuzz/bridge_frames.h"
#include "links/bridge/bridge_sender.h"
#include "links/bridge/bridge_source.h"

#define READ_BYTES 150 // less than the longest frame

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t line[LINE_BYTES];
    static rr_bridge_sender contacts;
    const size_t line_size = make_line(data, size, line);
    rr_bridge_link link = {.fd = -1};
    rr_bridge_source bridge;
    rr_bridge_source_init(&bridge, &link, 1024, 5000000);
    bridge.map = (rr_channel_map){.position = {0, 1, 2, 5, 6, 7}, .gain = {1, 1, 1, 1, 1, 1}};
    bridge.volts_per_code = 10.0 / 32768;
    rr_bridge_sender_init(&contacts, &link, RB_SHORTEST_WATCHDOG_MS);
    contacts.signal_of_contact[0] = contacts.commands = 1;
    rr_tick tick = {0};
    for (size_t at = 0; at < line_size; at += link.size) {
        link.size = line_size - at < READ_BYTES ? line_size - at : READ_BYTES;
        link.used = 0;
        memcpy(link.bytes, line + at, link.size);
        tick.now_ns += 1000000;
        rr_sample batch[RR_SOURCE_BATCH];
        for (size_t count = RR_SOURCE_BATCH; count == RR_SOURCE_BATCH;) {
            count = bridge.source.poll(&bridge.source, &tick, batch);
            for (size_t k = 0; k < count; k++)
                for (int channel = 0; channel < 6; channel++)
                    assert(isnan(batch[k].values[0]) ? isnan(batch[k].values[channel])
                                                     : fabsf(batch[k].values[channel]) <= 10);
        }
        assert(link.used == link.size);
        contacts.sender.send(&contacts.sender, line[at], tick.now_ns);
        assert(contacts.wanted <= 1); // nothing from the wire closes another contact
    }
    return 0;
}
