// Links: c_kernels/links/iec61850/goose_frame.c c_kernels/links/iec61850/goose_entry.c
// Links: c_kernels/links/iec61850/goose_subscriber.c
// The input is read as a frame. Then it chooses a frame of ours, which must read back, and damages
// it. A subscriber hears them all.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "links/iec61850/goose_subscriber.h"

static rr_goose_message message;

static rr_goose_subscriber subscriber;
static rr_bus bus;

static void subscribe(const uint8_t *data, size_t size)
{
    rr_goose_subscriber_init(&subscriber);
    subscriber.bus = &bus;
    for (size_t k = 0; k < RR_GOOSE_MAX_PATH && k < size; k++)
        subscriber.entries[4].path[k] = data[size - 1 - k] % 4;
    subscriber.entries[4].quality_side = (int)(size % 3) - 1;
}

static bool decode(const uint8_t *data, size_t size)
{
    uint8_t *frame = memcpy(malloc(size), data, size); // so that ASan guards its very end
    const bool good = rr_goose_decode(frame, size, &message);
    rr_goose_subscriber_hear(&subscriber, frame, size, 1);
    free(frame);
    assert(subscriber.turn.send(&subscriber.turn, 0, 1) ? !(bus.received & ~(uint32_t)RR_IN_RECEIVE)
                                                        : !bus.received);
    if (!good)
        return false;
    const rr_goose_item names[] = {message.control_block, message.data_set, message.go_id};
    for (size_t k = 0; k < 3; k++)
        assert((size_t)names[k].at + names[k].bytes <= size);
    assert(message.entry_count <= message.item_count && message.item_count <= RR_GOOSE_MAX_ITEMS);
    for (size_t k = 0; k < message.item_count; k++)
        assert((size_t)message.items[k].at + message.items[k].bytes <= size);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    subscribe(data, size);
    decode(data, size);
    subscribe(data, size);
    struct {
        rr_goose_stamp stamp;
        uint32_t signals;
        uint8_t name_bytes[3], shape;
    } choice;
    if (size < sizeof choice)
        return 0;
    memcpy(&choice, data, sizeof choice);
    rr_goose_block block = {.header = {[12] = 0x88, 0xb8},
                            .header_bytes = 14,
                            .signal_count = 1 + choice.shape % RR_GOOSE_MAX_SIGNALS,
                            .with_quality = choice.shape & 128};
    memset(block.control_block, 'c', choice.name_bytes[0] % RR_GOOSE_MAX_NAME);
    memset(block.data_set, 'd', choice.name_bytes[1] % RR_GOOSE_MAX_NAME);
    memset(block.go_id, 'g', choice.name_bytes[2] % RR_GOOSE_MAX_NAME);
    for (uint32_t k = 0; k < block.signal_count; k++)
        block.signals[k] = 1u << k;
    uint8_t frame[RR_GOOSE_MAX_FRAME];
    const size_t length = rr_goose_encode(&block, &choice.stamp, choice.signals, frame);
    assert(decode(frame, length) && message.stamp.utc == choice.stamp.utc);
    assert(message.stamp.state_number == choice.stamp.state_number);
    assert(message.stamp.sequence_number == choice.stamp.sequence_number);
    for (uint32_t k = 0; k < block.signal_count; k++)
        assert(frame[message.items[k << block.with_quality].at] == (choice.signals >> k & 1));
    for (size_t at = sizeof choice; at + 3 <= size; at += 3)
        frame[(size_t)(data[at] << 8 | data[at + 1]) % length] = data[at + 2];
    decode(frame, length);
    return 0;
}
