/* GOOSE frames (IEC 61850-8-1), written and read. */
#ifndef RR_GOOSE_FRAME_H
#define RR_GOOSE_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RR_GOOSE_MAX_FRAME 1522
#define RR_GOOSE_MAX_HEADER 18
#define RR_GOOSE_MAX_NAME 130 /* with its closing zero */
#define RR_GOOSE_MAX_SIGNALS 32
#define RR_GOOSE_MAX_ITEMS 750 /* each takes at least two of a frame's 1500 bytes */
#define RR_GOOSE_MAX_DEPTH 16

#define RR_GOOSE_ARRAY 0xa1
#define RR_GOOSE_STRUCTURE 0xa2
#define RR_GOOSE_BOOLEAN 0x83
#define RR_GOOSE_BIT_STRING 0x84

/* What is the same in every frame of a control block. */
typedef struct {
    uint8_t header[RR_GOOSE_MAX_HEADER]; /* up to the APPID */
    uint32_t header_bytes;
    uint16_t appid;
    char control_block[RR_GOOSE_MAX_NAME], data_set[RR_GOOSE_MAX_NAME], go_id[RR_GOOSE_MAX_NAME];
    uint32_t conf_rev;
    uint32_t signal_count;
    uint32_t signals[RR_GOOSE_MAX_SIGNALS]; /* each one's bit of the signal word */
    bool with_quality;
} rr_goose_block;

typedef struct {
    uint32_t time_to_live_ms, state_number, sequence_number;
    uint64_t utc; /* 32 bits of Unix seconds, 24 of fraction and 8 of quality */
} rr_goose_stamp;

/* Write into RR_GOOSE_MAX_FRAME bytes, and return how many were used. */
size_t rr_goose_encode(const rr_goose_block *block, const rr_goose_stamp *stamp, uint32_t signals,
                       uint8_t *frame);

/* Where an element's content lies in the frame. */
typedef struct {
    uint32_t at, bytes;
    uint8_t tag, depth;
} rr_goose_item;

typedef struct {
    uint16_t appid;
    rr_goose_item control_block, data_set, go_id;
    rr_goose_stamp stamp;
    uint32_t conf_rev, entry_count;
    bool simulated, needs_commissioning;
    uint32_t item_count;
    rr_goose_item items[RR_GOOSE_MAX_ITEMS]; /* the data; members follow their array or structure */
} rr_goose_message;

/* Returns whether this Ethernet frame is whole and well-formed GOOSE. */
bool rr_goose_decode(const uint8_t *frame, size_t size, rr_goose_message *message);

#endif
