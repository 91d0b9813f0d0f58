/* A board made of memory, for running the firmware's core on the host. */
#include <string.h>

#include "core/board.h"
#include "core/bridge.h"
#include "model/ad7606_model.h"

static rb_bridge bridge;
static const uint8_t *incoming;
static size_t incoming_size;
uint8_t bench_contacts, bench_pins, bench_frame[RB_MOST_FRAME_BYTES];
size_t bench_frame_size;

void board_set_contacts(uint8_t contacts)
{
    bench_contacts = contacts;
}

uint8_t board_read_pins(void)
{
    return bench_pins;
}

void board_send(const uint8_t *bytes, size_t size)
{
    memcpy(bench_frame, bytes, size);
    bench_frame_size = size;
}

bool board_receive(uint8_t *byte)
{
    if (!incoming_size)
        return false;
    incoming_size--;
    *byte = *incoming++;
    return true;
}

void bench_start(uint16_t rate_hz, uint32_t first_sample)
{
    chip = (ad7606_model){0};
    rb_bridge_start(&bridge, rate_hz);
    bridge.sample = first_sample;
}

/* One sample period. Returns how many of the bytes were taken. */
size_t bench_step(const uint8_t *bytes, size_t size)
{
    incoming = bytes;
    incoming_size = size;
    bench_frame_size = 0;
    rb_bridge_step(&bridge);
    return size - incoming_size;
}
