/* The host's end of the bridge's serial line, which its source and its contacts share. */
#ifndef RR_BRIDGE_LINK_H
#define RR_BRIDGE_LINK_H

#include "protocol/protocol.h"

#define RR_BRIDGE_READ_BYTES 2048 /* 5 ms of the line; a backlog is spread over several ticks */

typedef struct {
    int fd; /* non-blocking. Python swaps a reopened port in under the same number */
    uint8_t bytes[RR_BRIDGE_READ_BYTES];
    size_t size, used;
    rb_reader reader;
    rb_samples latest; /* the last sound frame */
    uint64_t frames, damaged_frames, other_version_frames;
} rr_bridge_link;

/* Read from the port once, unless bytes are left over. Returns whether there are any. */
bool rr_bridge_link_fill(rr_bridge_link *link);

/* Decode up to the next sound frame, into `latest`. False when the bytes run out. */
bool rr_bridge_link_next(rr_bridge_link *link);

/* Both, for a caller that wants only the newest frame. */
void rr_bridge_link_skim(rr_bridge_link *link);

#endif
