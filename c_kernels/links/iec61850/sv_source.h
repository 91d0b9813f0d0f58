/* Samples from one stream of Sampled Values, among all that a raw socket hears. */
#ifndef RR_SV_SOURCE_H
#define RR_SV_SOURCE_H

#include "links/channel_map.h"
#include "links/iec61850/sv_frame.h"
#include "links/sequence.h"

#define RR_SV_BUFFER 9216 /* holds a jumbo frame */
#define RR_SV_MAX_SEEN 32

/* What tells one stream from another. */
typedef struct {
    uint8_t publisher[6];
    uint16_t appid;
    bool simulated;
    uint32_t id_bytes;
    uint8_t id[RR_SV_MAX_ID];
} rr_sv_stream;

/* The parts of `like` that a stream must share. It must always share `simulated`. */
typedef struct {
    rr_sv_stream like;
    bool by_publisher, by_appid, by_id;
} rr_sv_choice;

typedef struct {
    rr_source source;
    /* Set by the caller, after rr_sv_source_init and before the first tick. */
    int socket;
    rr_sv_choice choice;
    uint32_t least_channels, most_channels;
    uint32_t channel[7]; /* where va to vs are in an ASDU, from 0 and below `least_channels` */
    uint32_t accept;     /* RR_SV_ACCEPT_ bits */
    rr_channel_map map;  /* over the channels, in order */
    rr_sequence sequence;

    /* The first stream to fit the choice is followed for good, so no other can take its place. */
    bool following;
    rr_sv_stream followed, rival; /* the latest other one that fits */
    uint32_t seen_count;
    rr_sv_stream seen[RR_SV_MAX_SEEN];
    uint64_t good_frames, invalid_samples;
    uint32_t wrong_channels; /* how many the latest ASDU had that had too few or too many */
    uint32_t highest_count;

    bool reading;
    uint32_t taken; /* of the frame's ASDUs, once only the followed stream's are left in it */
    rr_sv_frame frame;
    uint8_t buffer[RR_SV_BUFFER];
} rr_sv_source;

void rr_sv_source_init(rr_sv_source *sv);

/* Before the first tick: read one frame, if there is one, only to add its streams to `seen`. */
void rr_sv_source_survey(rr_sv_source *sv);

bool rr_sv_fits(const rr_sv_choice *choice, const rr_sv_stream *stream);

#endif
