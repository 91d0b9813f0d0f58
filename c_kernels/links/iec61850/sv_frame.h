/* An Ethernet frame of Sampled Values: IEC 61850-9-2, as 9-2LE and IEC 61869-9 profile it. */
#ifndef RR_SV_FRAME_H
#define RR_SV_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RR_SV_MAX_ASDUS 32 /* the profiles have at most 8 */
#define RR_SV_MAX_ID 129
#define RR_SV_CHANNEL_BYTES 8 /* a 32-bit value, then its quality */

/* Doubts about a value that a subscriber may choose to bear. */
#define RR_SV_ACCEPT_QUESTIONABLE 1
#define RR_SV_ACCEPT_TEST 2

typedef enum { RR_SV_GOOD, RR_SV_OTHER_PROTOCOL, RR_SV_MALFORMED } rr_sv_verdict;

/* One sample of every channel. The pointers are into the frame's bytes. */
typedef struct {
    const uint8_t *id, *data;
    uint32_t id_bytes, channels;
    uint32_t count; /* smpCnt */
} rr_sv_asdu;

typedef struct {
    uint8_t publisher[6];
    uint16_t appid;
    bool simulated;
    uint32_t asdu_count;
    rr_sv_asdu asdus[RR_SV_MAX_ASDUS];
} rr_sv_frame;

/* Of a malformed frame only `publisher` is known, and `asdu_count` is 0. */
rr_sv_verdict rr_sv_decode(const uint8_t *bytes, size_t size, rr_sv_frame *frame);

/* The counts of the first `channels` channels at `data`; NaN where the quality forbids their use.
 * `accept` has RR_SV_ACCEPT_ bits. */
void rr_sv_values(const uint8_t *data, size_t channels, uint32_t accept, double *values);

#endif
