/* Binary inputs from one GOOSE control block, among all that a raw socket hears. On the tick. */
#ifndef RR_GOOSE_SUBSCRIBER_H
#define RR_GOOSE_SUBSCRIBER_H

#include "links/iec61850/goose_entry.h"
#include "tick/bus.h"

#define RR_GOOSE_MAX_SEEN 32

/* What tells one stream from another. */
typedef struct {
    uint8_t destination[6], publisher[6];
    uint16_t appid;
    uint32_t name_bytes;
    uint8_t name[RR_GOOSE_MAX_NAME]; /* gocbRef */
} rr_goose_stream;

/* The parts of `like` that a stream must share. */
typedef struct {
    rr_goose_stream like;
    bool by_destination, by_publisher, by_appid, by_name;
} rr_goose_choice;

/* Why inputs are off, whatever the publisher means. */
typedef enum {
    RR_GOOSE_SOUND,
    RR_GOOSE_UNHEARD,
    RR_GOOSE_EXPIRED,
    RR_GOOSE_UNPLUGGED,
    RR_GOOSE_RIVAL,
    RR_GOOSE_OTHER_MODE, /* simulated where real ones are wanted, or the reverse */
    RR_GOOSE_UNCOMMISSIONED,
    RR_GOOSE_OTHER_REVISION,
    RR_GOOSE_NO_ENTRY,
    RR_GOOSE_DOUBTFUL /* this alone leaves the other inputs as they are sent */
} rr_goose_trouble;

typedef struct {
    rr_sender turn;
    /* Set by the caller, after rr_goose_subscriber_init. */
    rr_bus *bus;
    rr_goose_choice choice;
    bool simulated;
    int64_t conf_rev;                       /* negative: that of the first frame */
    rr_goose_entry entries[RR_INPUT_COUNT]; /* for each bit of the inputs word; no path if unused */
    uint32_t inverted;
    uint32_t own_count;
    const rr_goose_block *own[RR_MAX_DRIVERS]; /* what this relay publishes */
    bool unplugged;                            /* the caller watches for it, on any thread */

    /* The first stream to fit the choice is followed for good, so no other can take its place. */
    bool following;
    rr_goose_stream followed, rival;
    uint32_t seen_count;
    rr_goose_stream seen[RR_GOOSE_MAX_SEEN];
    uint64_t frames, old_frames, own_frames, bad_frames, outages;
    rr_goose_trouble trouble; /* the latest; it stays after recovery */
    uint32_t heard_conf_rev, troubled_input;

    int socket;
    rr_goose_trouble verdict; /* on the latest frame */
    uint32_t inputs;
    bool sound, has_stray;
    rr_goose_stamp latest, stray;
    int64_t expires_ns, rival_expires_ns;
    rr_goose_message message;
} rr_goose_subscriber;

void rr_goose_subscriber_init(rr_goose_subscriber *goose);

/* Lend it a socket, before the first turn. */
void rr_goose_subscriber_attach(rr_goose_subscriber *goose, int socket);

/* Take one Ethernet frame. Its inputs reach the bus at the next turn. */
void rr_goose_subscriber_hear(rr_goose_subscriber *goose, const uint8_t *frame, size_t size,
                              int64_t now_ns);

#endif
