/* Samples from a GTNET-SKT card or its like, on a datagram or a stream socket. */
#ifndef RR_SKT_SOURCE_H
#define RR_SKT_SOURCE_H

#include "links/channel_map.h"
#include "links/sequence.h"
#include "links/skt/skt_format.h"

#define RR_SKT_BUFFER 65536 /* holds any datagram */
#define RR_SKT_INPUTS 9
#define RR_SKT_NO_SOCKET -1
#define RR_SKT_ADDRESS 28 /* a sockaddr_in6 */

/* Where each thing is in a frame, in words from the end of the header. */
typedef struct {
    uint32_t steps, words_per_step;
    uint32_t channel_word[7]; /* in the first step */
    bool channel_is_integer[7];
    int32_t count_word; /* or RR_SKT_ABSENT */
    bool count_is_integer;
    uint32_t count_step;
    /* For each bit of the inputs word: its place or RR_SKT_ABSENT, and the words between steps. */
    int32_t input_word[RR_SKT_INPUTS];
    uint32_t input_stride[RR_SKT_INPUTS];
} rr_skt_layout;

typedef struct {
    rr_source source;
    /* Set by the caller, after rr_skt_source_init. */
    rr_skt_format format;
    rr_skt_layout layout;
    rr_channel_map map; /* over the channels, in order */
    rr_sequence sequence;
    bool stream;
    bool shared_datagrams; /* one may hold several frames */
    int64_t patience_ns;   /* a stream with no good frame for this long is given up */

    uint64_t good_frames;
    uint64_t wrong_size; /* the bytes in the latest datagram that had too few or too many */
    uint8_t senders[2][RR_SKT_ADDRESS]; /* of the latest good datagram, and the one before it */
    int64_t sender_changed_ns;

    int socket;
    bool polled, reading;
    int64_t attached_ns;
    uint32_t at, held; /* bytes of the buffer: dealt with, and filled */
    uint32_t steps_left;
    bool frame_is_finite;
    uint8_t buffer[RR_SKT_BUFFER];
} rr_skt_source;

void rr_skt_source_init(rr_skt_source *skt);

/* Lend the tick a socket, while it has none. It gives up a stream that ends or makes no sense, and
 * only then may the lender close it. Any thread may call these. */
void rr_skt_source_attach(rr_skt_source *skt, int socket);
int rr_skt_source_socket(const rr_skt_source *skt);

/* Whether the tick has begun. A stream opened before that would pile up stale frames. */
bool rr_skt_source_polled(const rr_skt_source *skt);

#endif
