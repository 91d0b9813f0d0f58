/* Samples from the bridge. */
#ifndef RR_BRIDGE_SOURCE_H
#define RR_BRIDGE_SOURCE_H

#include "links/bridge/bridge_link.h"
#include "links/channel_map.h"
#include "links/sequence.h"

typedef struct {
    rr_source source;
    rr_bridge_link *link;
    rr_sequence sequence;
    rr_channel_map map; /* from volts at the converter */
    double volts_per_code, clip_v;
    uint32_t inputs_of_pin[8]; /* RR_IN_ bits */

    size_t rows_left; /* of the link's latest frame */
    uint64_t clipped[7], adc_fault_frames, other_rate_frames;
} rr_bridge_source;

/* The caller then sets the rest of the first group of fields. */
void rr_bridge_source_init(rr_bridge_source *bridge, rr_bridge_link *link, uint16_t rate_hz,
                           int64_t timeout_ns);

#endif
