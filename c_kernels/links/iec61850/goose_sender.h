/* Publishes GOOSE: each change at once, and then again at gaps that double. */
#ifndef RR_GOOSE_SENDER_H
#define RR_GOOSE_SENDER_H

#include "links/iec61850/goose_frame.h"
#include "tick/bus.h"
#include "tick/histogram.h"

typedef struct {
    rr_sender sender;
    /* Set by the caller, after rr_goose_sender_init. */
    rr_goose_block block;
    uint32_t mask;     /* the signals that are in the block */
    uint32_t inverted; /* those that are sent as true while they are off */
    int64_t first_gap_ns, longest_gap_ns;
    int socket;
    bool unplugged; /* a send does not tell, so the caller watches for it, on any thread */

    uint64_t outages;
    rr_dropped dropped;
    int error;            /* the latest errno */
    rr_histogram latency; /* from a change to its frame leaving */

    rr_goose_stamp stamp; /* of the next frame */
    uint32_t signals;
    bool failing;
    int64_t gap_ns, due_ns;
} rr_goose_sender;

void rr_goose_sender_init(rr_goose_sender *goose);

/* Send these signals now, due or not. Returns whether the frame left. Not beside the tick. */
bool rr_goose_sender_put(rr_goose_sender *goose, uint32_t signals, int64_t now_ns);

#endif
