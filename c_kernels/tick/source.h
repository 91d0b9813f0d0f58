/* Where samples come from. A source's own struct begins with an rr_source. */
#ifndef RR_SOURCE_H
#define RR_SOURCE_H

#include <stddef.h>
#include <stdint.h>

/* The most samples that one poll hands over. A full batch is followed by another poll. */
#define RR_SOURCE_BATCH 64

typedef struct {
    /* va vb vc ia ib ic in primary volts and amperes; NaN where missing. The seventh is vs, phase
     * A on the other side of the breaker, which only a source that has it need write. */
    float values[7];
    uint32_t inputs; /* RR_IN_ bits as wired, before any inversion */
} rr_sample;

typedef struct {
    int64_t now_ns;   /* when this tick began */
    uint32_t signals; /* the signal word that the last tick left */
} rr_tick;

/* Why a source hands over NaN though frames are arriving. */
enum { RR_NO_TROUBLE, RR_TWO_SENDERS, RR_WRONG_RATE, RR_STALE, RR_UNUSABLE };

typedef struct rr_source rr_source;
struct rr_source {
    /* Write the samples that have arrived, oldest first and at the source's own rate, and return
     * how many. It must not block or allocate. The relay's time is the sample count, so samples
     * that are lost or overdue are handed over too, as NaN. The batch is not cleared first. */
    size_t (*poll)(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH]);
    uint64_t lost_frames, late_frames, bad_frames;
    uint32_t trouble;
};

#endif
