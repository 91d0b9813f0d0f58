/* A binary state in a GOOSE data set, and what its quality allows. */
#ifndef RR_GOOSE_ENTRY_H
#define RR_GOOSE_ENTRY_H

#include "links/iec61850/goose_frame.h"

#define RR_GOOSE_MAX_PATH 4

typedef struct {
    /* The entry, then its member, and so on: each from 1, and 0 after the last. Where it ends at a
     * structure, the first member is meant. */
    uint16_t path[RR_GOOSE_MAX_PATH];
    int quality_side; /* of an entry that is no member: 1 after it, -1 before it, or 0 */
    bool accept_questionable, accept_test;
} rr_goose_entry;

typedef enum {
    RR_ENTRY_OFF,
    RR_ENTRY_ON,
    RR_ENTRY_MOVING,   /* a double point between its ends */
    RR_ENTRY_DOUBTFUL, /* by its quality, or a double point at both ends */
    RR_ENTRY_ABSENT    /* or neither a boolean nor a double point */
} rr_goose_state;

rr_goose_state rr_goose_read(const uint8_t *frame, const rr_goose_message *message,
                             const rr_goose_entry *entry);

#endif
