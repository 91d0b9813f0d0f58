#include "links/iec61850/goose_frame.h"

#include <string.h>

#define ETHERTYPE_AT 12
#define GOOSE_ETHERTYPE 0x88b8
#define VLAN_ETHERTYPE 0x8100
#define PREAMBLE_BYTES 8 /* APPID, length and two reserved words */
#define SIMULATED_BIT 0x8000
#define UTC_BYTES 8
#define LONG_LENGTH 0x80

enum {
    PDU = 0x61,
    CONTROL_BLOCK = 0x80,
    TIME_TO_LIVE,
    DATA_SET,
    GO_ID,
    UTC,
    STATE_NUMBER,
    SEQUENCE_NUMBER,
    SIMULATION,
    CONF_REV,
    NEEDS_COMMISSIONING,
    ENTRY_COUNT,
    ALL_DATA = 0xab
};

/* A frame is written from its end, so that each length is known when its turn comes. Each of
 * these takes the first byte written so far, and returns the new one. */

static uint8_t *put_number(uint8_t *at, uint64_t value, unsigned bytes)
{
    for (; bytes; bytes--, value >>= 8)
        *--at = (uint8_t)value;
    return at;
}

static uint8_t *put_head(uint8_t *at, uint8_t tag, const uint8_t *end)
{
    const size_t length = (size_t)(end - at);
    const unsigned bytes = length > UINT8_MAX ? 2 : 1;
    at = put_number(at, length, bytes);
    if (length >= LONG_LENGTH)
        *--at = (uint8_t)(LONG_LENGTH | bytes);
    *--at = tag;
    return at;
}

static uint8_t *put_fixed(uint8_t *at, uint8_t tag, uint64_t value, unsigned bytes)
{
    return put_head(put_number(at, value, bytes), tag, at);
}

static uint8_t *put_unsigned(uint8_t *at, uint8_t tag, uint64_t value)
{
    unsigned bytes = 1;
    while (value >> (8 * bytes - 1)) /* the top bit is the sign */
        bytes++;
    return put_fixed(at, tag, value, bytes);
}

static uint8_t *put_name(uint8_t *at, uint8_t tag, const char *name)
{
    const size_t length = strlen(name);
    return put_head(memcpy(at - length, name, length), tag, at);
}

size_t rr_goose_encode(const rr_goose_block *block, const rr_goose_stamp *stamp, uint32_t signals,
                       uint8_t *frame)
{
    const uint32_t good_quality = 0x030000; /* 3 unused bits, and 13 that are clear */
    uint8_t *const end = frame + RR_GOOSE_MAX_FRAME, *at = end;
    for (uint32_t k = block->signal_count; k--;) {
        if (block->with_quality)
            at = put_fixed(at, RR_GOOSE_BIT_STRING, good_quality, 3);
        at = put_fixed(at, RR_GOOSE_BOOLEAN, (signals & block->signals[k]) != 0, 1);
    }
    at = put_head(at, ALL_DATA, end);
    at = put_unsigned(at, ENTRY_COUNT, block->signal_count * (block->with_quality ? 2 : 1));
    at = put_fixed(at, NEEDS_COMMISSIONING, false, 1);
    at = put_unsigned(at, CONF_REV, block->conf_rev);
    at = put_fixed(at, SIMULATION, false, 1);
    at = put_unsigned(at, SEQUENCE_NUMBER, stamp->sequence_number);
    at = put_unsigned(at, STATE_NUMBER, stamp->state_number);
    at = put_fixed(at, UTC, stamp->utc, UTC_BYTES);
    at = put_name(at, GO_ID, block->go_id);
    at = put_name(at, DATA_SET, block->data_set);
    at = put_unsigned(at, TIME_TO_LIVE, stamp->time_to_live_ms);
    at = put_name(at, CONTROL_BLOCK, block->control_block);
    at = put_head(at, PDU, end);
    const size_t length = (size_t)(end - at) + PREAMBLE_BYTES;
    at = put_number(put_number(put_number(at, 0, 4), length, 2), block->appid, 2);
    memmove(frame + block->header_bytes, at, length);
    memcpy(frame, block->header, block->header_bytes);
    return block->header_bytes + length;
}

typedef struct {
    const uint8_t *frame;
    uint32_t at, end;
} reader;

static uint64_t number_at(const uint8_t *at, uint32_t bytes)
{
    uint64_t value = 0;
    while (bytes--)
        value = value << 8 | *at++;
    return value;
}

static bool take_any(reader *from, rr_goose_item *item)
{
    if (from->end - from->at < 2)
        return false;
    const uint8_t tag = from->frame[from->at];
    uint32_t length = from->frame[from->at + 1], at = from->at + 2;
    if (length >= LONG_LENGTH) {
        const uint32_t bytes = length - LONG_LENGTH;
        if (bytes == 0 || bytes > sizeof length || bytes > from->end - at)
            return false;
        length = (uint32_t)number_at(from->frame + at, bytes);
        at += bytes;
    }
    if (length > from->end - at)
        return false;
    *item = (rr_goose_item){.at = at, .bytes = length, .tag = tag};
    from->at = at + length;
    return true;
}

static bool comes_next(const reader *from, uint8_t tag)
{
    return from->at < from->end && from->frame[from->at] == tag;
}

static bool take(reader *from, uint8_t tag, rr_goose_item *item)
{
    return comes_next(from, tag) && take_any(from, item);
}

static bool take_unsigned(reader *from, uint8_t tag, uint32_t *value)
{
    rr_goose_item item;
    if (!take(from, tag, &item) || item.bytes == 0 || item.bytes > sizeof(uint64_t))
        return false;
    const uint64_t number = number_at(from->frame + item.at, item.bytes);
    *value = (uint32_t)number;
    return number <= UINT32_MAX;
}

/* A flag may be left out, and is then false. */
static bool take_flag(reader *from, uint8_t tag, bool *flag)
{
    uint32_t value = 0;
    const bool good = !comes_next(from, tag) || take_unsigned(from, tag, &value);
    *flag = value != 0;
    return good;
}

static reader inside(const reader *from, rr_goose_item item)
{
    return (reader){from->frame, item.at, item.at + item.bytes};
}

static bool take_data(reader from, uint8_t depth, rr_goose_message *message)
{
    uint32_t count = 0;
    for (rr_goose_item item; from.at < from.end; count++) {
        if (message->item_count == RR_GOOSE_MAX_ITEMS || !take_any(&from, &item))
            return false;
        item.depth = depth;
        message->items[message->item_count++] = item;
        if (item.tag == RR_GOOSE_BOOLEAN && item.bytes != 1)
            return false;
        if ((item.tag == RR_GOOSE_ARRAY || item.tag == RR_GOOSE_STRUCTURE) &&
            (depth == RR_GOOSE_MAX_DEPTH ||
             !take_data(inside(&from, item), (uint8_t)(depth + 1), message)))
            return false;
    }
    return depth > 0 || count == message->entry_count;
}

static bool take_fields(reader from, rr_goose_message *message)
{
    rr_goose_stamp *stamp = &message->stamp;
    rr_goose_item utc, data;
    message->go_id = (rr_goose_item){0};
    message->item_count = 0;
    if (!(take(&from, CONTROL_BLOCK, &message->control_block) &&
          take_unsigned(&from, TIME_TO_LIVE, &stamp->time_to_live_ms) &&
          take(&from, DATA_SET, &message->data_set) &&
          (!comes_next(&from, GO_ID) || take_any(&from, &message->go_id)) &&
          take(&from, UTC, &utc) && utc.bytes == UTC_BYTES &&
          take_unsigned(&from, STATE_NUMBER, &stamp->state_number) &&
          take_unsigned(&from, SEQUENCE_NUMBER, &stamp->sequence_number) &&
          take_flag(&from, SIMULATION, &message->simulated) &&
          take_unsigned(&from, CONF_REV, &message->conf_rev) &&
          take_flag(&from, NEEDS_COMMISSIONING, &message->needs_commissioning) &&
          take_unsigned(&from, ENTRY_COUNT, &message->entry_count) && take(&from, ALL_DATA, &data)))
        return false;
    stamp->utc = number_at(from.frame + utc.at, UTC_BYTES);
    return take_data(inside(&from, data), 0, message);
}

bool rr_goose_decode(const uint8_t *frame, size_t size, rr_goose_message *message)
{
    uint32_t at = ETHERTYPE_AT;
    while (at < RR_GOOSE_MAX_FRAME && at + 2 <= size && number_at(frame + at, 2) == VLAN_ETHERTYPE)
        at += 4;
    if (at + 2 + PREAMBLE_BYTES > size || number_at(frame + at, 2) != GOOSE_ETHERTYPE)
        return false;
    at += 2;
    /* Padding or a redundancy trailer may follow, so the frame's own length is the bound. */
    const uint32_t length = (uint32_t)number_at(frame + at + 2, 2);
    if (length < PREAMBLE_BYTES || length > size - at)
        return false;
    reader from = {frame, at + PREAMBLE_BYTES, at + length};
    rr_goose_item pdu;
    if (!take(&from, PDU, &pdu) || !take_fields(inside(&from, pdu), message))
        return false;
    message->appid = (uint16_t)number_at(frame + at, 2);
    message->simulated |= (number_at(frame + at + 4, 2) & SIMULATED_BIT) != 0;
    return true;
}
