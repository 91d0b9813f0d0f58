#include "links/bridge/bridge_source.h"

#include <math.h>

#define COUNTER_MODULUS (1ull << 31) /* divides the wire's 2^32, so both wrap together */

static void take_row(rr_bridge_source *bridge, const rb_row *row, rr_sample *sample)
{
    double volts[RB_CHANNELS];
    for (size_t k = 0; k < RB_CHANNELS; k++)
        volts[k] = row->codes[k] * bridge->volts_per_code;
    rr_channel_map_apply(&bridge->map, volts, sample);
    /* A clipped sample is still used: to inhibit on it would miss the heaviest faults. */
    for (int k = 0; k < 6 + bridge->map.has_vs; k++)
        bridge->clipped[k] += fabs(volts[bridge->map.position[k]]) >= bridge->clip_v;
    sample->inputs = 0;
    for (unsigned pin = 0; pin < 8; pin++)
        sample->inputs |= row->pins >> pin & 1 ? bridge->inputs_of_pin[pin] : 0;
}

/* A frame that is refused leaves a gap in the numbers, like one that never came. */
static void admit(rr_bridge_source *bridge, int64_t now_ns)
{
    const rb_samples *frame = &bridge->link->latest;
    const uint32_t rows = (uint32_t)frame->row_count;
    if (frame->rate_hz != bridge->sequence.rate_hz) {
        bridge->other_rate_frames++;
        bridge->source.bad_frames++;
    } else if (frame->status.flags & RB_FLAG_ADC_FAULT) {
        bridge->adc_fault_frames++;
        bridge->source.bad_frames++;
    } else if (rr_sequence_admit(&bridge->sequence, &bridge->source, frame->first_sample, rows,
                                 rows, now_ns)) {
        bridge->rows_left = rows;
    }
}

static int take(rr_source *source, rr_sample *sample, int64_t now_ns)
{
    rr_bridge_source *bridge = (rr_bridge_source *)source;
    rr_bridge_link *link = bridge->link;
    if (bridge->rows_left) {
        take_row(bridge, &link->latest.rows[link->latest.row_count - bridge->rows_left--], sample);
        return 1;
    }
    if (!rr_bridge_link_next(link))
        return RR_STARVED;
    admit(bridge, now_ns);
    return 0;
}

static bool receive(rr_source *source, int64_t now_ns)
{
    (void)now_ns;
    rr_bridge_link_fill(((rr_bridge_source *)source)->link);
    return true;
}

static size_t poll_bridge(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH])
{
    static const rr_wire wire = {take, receive, 1};
    rr_bridge_source *bridge = (rr_bridge_source *)source;
    const uint64_t damaged_before = bridge->link->damaged_frames;
    const size_t count = rr_sequence_poll(&bridge->sequence, &wire, source, tick->now_ns, batch);
    source->bad_frames += bridge->link->damaged_frames - damaged_before;
    return count;
}

void rr_bridge_source_init(rr_bridge_source *bridge, rr_bridge_link *link, uint16_t rate_hz,
                           int64_t timeout_ns)
{
    *bridge = (rr_bridge_source){.source = {.poll = poll_bridge}, .link = link};
    rr_sequence_init(&bridge->sequence, rate_hz, timeout_ns, COUNTER_MODULUS);
}
