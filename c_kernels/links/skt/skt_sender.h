/* Signals back to a GTNET-SKT card or its like, no faster than it can take them. */
#ifndef RR_SKT_SENDER_H
#define RR_SKT_SENDER_H

#include "links/skt/skt_source.h"
#include "tick/bus.h"
#include "tick/histogram.h"

typedef struct {
    uint32_t signal; /* its bit of the signal word; with none, the point is 0 or the count */
    bool is_count, is_integer;
} rr_skt_point;

typedef struct {
    rr_sender sender;
    /* Set by the caller, after rr_skt_sender_init. */
    rr_skt_format format;
    uint32_t point_count;
    rr_skt_point points[RR_SKT_MAX_WORDS];
    uint32_t mask;     /* the signals that have a point */
    uint32_t inverted; /* those whose point is 1 while they are off */
    int64_t least_gap_ns, repeat_ns;
    int socket;                   /* connected, for datagrams; or else */
    const rr_skt_source *carrier; /* the source whose stream takes the frames */

    uint64_t frames, outages;
    rr_dropped dropped;
    int error;            /* the latest errno */
    rr_histogram latency; /* from a change to its frame leaving */

    uint32_t sent, unsent_trips;
    bool waiting, failing, delivered;
    int64_t changed_ns, tried_ns, failed_ns;
} rr_skt_sender;

void rr_skt_sender_init(rr_skt_sender *skt);

/* Send these signals now, whatever the rate. Returns whether the frame left. Not beside the tick.
 */
bool rr_skt_sender_put(rr_skt_sender *skt, uint32_t signals, int64_t now_ns);

#endif
