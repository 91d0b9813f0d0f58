#include "links/iec61850/goose_entry.h"

/* A bit string's first byte counts the bits that its last one leaves unused. */
#define DOUBLE_POINT_UNUSED 6
enum { GOOD = 0, QUESTIONABLE = 3 }; /* a quality's first two bits */
#define TEST_BIT 0x10                /* its twelfth */

typedef const rr_goose_item *item_at;

/* Member `number`, from 1, of `parent`; or with no parent, that entry. NULL if there is none. */
static item_at member(const rr_goose_message *message, item_at parent, int number)
{
    const item_at end = message->items + message->item_count;
    const int depth = parent ? parent->depth + 1 : 0;
    for (item_at item = parent ? parent + 1 : message->items; item < end && item->depth >= depth;
         item++)
        if (item->depth == depth && --number == 0)
            return item;
    return NULL;
}

static bool is_quality(item_at item)
{
    return item && item->tag == RR_GOOSE_BIT_STRING && item->bytes == 3;
}

/* A structure has one quality for all its states. */
static item_at quality_within(const rr_goose_message *message, item_at parent)
{
    const item_at end = message->items + message->item_count;
    for (item_at item = parent + 1; item < end && item->depth > parent->depth; item++)
        if (item->depth == parent->depth + 1 && is_quality(item))
            return item;
    return NULL;
}

static bool allows(const uint8_t *quality, const rr_goose_entry *entry)
{
    const int validity = quality[1] >> 6;
    return (validity == GOOD || (validity == QUESTIONABLE && entry->accept_questionable)) &&
           (!(quality[2] & TEST_BIT) || entry->accept_test);
}

static rr_goose_state state_of(const uint8_t *content, item_at item)
{
    static const rr_goose_state positions[] = {RR_ENTRY_MOVING, RR_ENTRY_OFF, RR_ENTRY_ON,
                                               RR_ENTRY_DOUBTFUL};
    if (item->tag == RR_GOOSE_BOOLEAN)
        return content[0] ? RR_ENTRY_ON : RR_ENTRY_OFF;
    if (item->tag == RR_GOOSE_BIT_STRING && item->bytes == 2 && content[0] == DOUBLE_POINT_UNUSED)
        return positions[content[1] >> 6];
    return RR_ENTRY_ABSENT;
}

rr_goose_state rr_goose_read(const uint8_t *frame, const rr_goose_message *message,
                             const rr_goose_entry *entry)
{
    item_at parent = NULL, item = member(message, NULL, entry->path[0]);
    for (int k = 1; item; k++) {
        const int number = k < RR_GOOSE_MAX_PATH ? entry->path[k] : 0;
        if (!number && item->tag != RR_GOOSE_STRUCTURE)
            break;
        parent = item;
        item = member(message, parent, number ? number : 1);
    }
    const rr_goose_state state = item ? state_of(frame + item->at, item) : RR_ENTRY_ABSENT;
    if (state == RR_ENTRY_ABSENT)
        return state;
    const item_at quality = parent ? quality_within(message, parent)
                                   : member(message, NULL, entry->path[0] + entry->quality_side);
    return is_quality(quality) && !allows(frame + quality->at, entry) ? RR_ENTRY_DOUBTFUL : state;
}
