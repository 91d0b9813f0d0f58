/* Keeps a wire's frames in order, and turns every gap in them into missing samples.
 *
 * A link polls through rr_sequence_poll, and calls rr_sequence_admit for each frame. */
#ifndef RR_SEQUENCE_H
#define RR_SEQUENCE_H

#include <stdbool.h>

#include "links/pace.h"
#include "tick/source.h"

typedef struct {
    double rate_hz;
    int64_t timeout_ns;
    uint64_t modulus;
    uint64_t break_samples; /* a gap this long is never bridged */

    uint64_t owed;     /* missing samples not yet handed over */
    uint64_t restarts; /* times that the counter began anew */
    uint64_t silences; /* times that frames stopped for longer than the time-out */
    rr_sample blank;   /* what a missing sample is handed over as */

    rr_pace pace;
    int64_t rivals_until_ns;       /* a link sets it ahead on hearing a second sender */
    int64_t usable_ns, spoiled_ns; /* the last good sample, and the last bad frame */
    uint64_t bad_frames;

    bool timing, following;
    int64_t heard_ns;
    uint64_t presumed; /* missing samples owed since then, by the clock alone */
    uint64_t expected;
    /* The latest run of frames that follow each other, but not the stream. */
    uint64_t stray_expected, stray_frames, stray_samples, stray_late;
} rr_sequence;

/* The counter runs from 0 to `modulus` - 1, at most 2^32 - 1. A modulus of 0 means no counter. */
void rr_sequence_init(rr_sequence *sequence, double rate_hz, int64_t timeout_ns, uint64_t modulus);

/* Whether to use a frame of `samples` samples, numbered `number`, whose successor will be numbered
 * `counts` more; both are at least 1. Counts the source's lost, late and bad frames. */
bool rr_sequence_admit(rr_sequence *sequence, rr_source *source, uint32_t number, uint32_t counts,
                       uint32_t samples, int64_t now_ns);

/* For a link that orders its own frames: one has come, and takes the stream on by `stream_s`. */
void rr_sequence_hear(rr_sequence *sequence, double stream_s, int64_t now_ns);

/* No more frames for now. After the time-out, each overdue sample is owed as missing. */
void rr_sequence_wait(rr_sequence *sequence, int64_t now_ns);

/* An unknown number of samples went astray: owe enough that the relay starts afresh. */
void rr_sequence_break(rr_sequence *sequence);

/* A link's own part in a poll. */
typedef struct {
    /* Work on what has been received. Returns 1 for a sample, 0 for other progress, or RR_STARVED.
     */
    int (*take)(rr_source *source, rr_sample *sample, int64_t now_ns);
    bool (*receive)(rr_source *source, int64_t now_ns); /* whether anything came */
    int most_reads;                                     /* so that a flood cannot keep the tick */
} rr_wire;
#define RR_STARVED -1
/* How long a second sender is remembered. */
#define RR_RIVAL_NS 500000000

/* Fill a batch with the samples that are owed and those that have arrived. Returns how many. */
size_t rr_sequence_poll(rr_sequence *sequence, const rr_wire *wire, rr_source *source,
                        int64_t now_ns, rr_sample batch[RR_SOURCE_BATCH]);

#endif
