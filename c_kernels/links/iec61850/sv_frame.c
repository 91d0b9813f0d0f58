#include "links/iec61850/sv_frame.h"

#include <math.h>
#include <string.h>

#define MAC_BYTES 6
#define VLAN_TAG_BYTES 4
#define HEADER_BYTES 8 /* APPID, Length, and two reserved words */
#define SIMULATED 0x8000u

enum { ETHERTYPE_SV = 0x88BA, ETHERTYPE_VLAN = 0x8100, ETHERTYPE_OUTER_VLAN = 0x88A8 };
enum { TAG_PDU = 0x60, TAG_ASDU_COUNT = 0x80, TAG_ASDU_LIST = 0xA2, TAG_ASDU = 0x30 };
enum { TAG_ID = 0x80, TAG_COUNT = 0x82, TAG_DATA = 0x87 };
/* The standard reserves one of the two values between these, but devices use both for invalid. */
enum { VALIDITY = 3, VALIDITY_GOOD = 0, VALIDITY_QUESTIONABLE = 3, QUALITY_TEST = 0x800 };

typedef struct {
    const uint8_t *at;
    size_t size;
} span;

static uint32_t big_endian(const uint8_t *bytes, size_t size)
{
    uint32_t value = 0;
    for (size_t k = 0; k < size; k++)
        value = value << 8 | bytes[k];
    return value;
}

/* Take one BER element off the front of `rest`. */
static bool take(span *rest, uint8_t *tag, span *content)
{
    if (rest->size < 2)
        return false;
    size_t head = 2, size = rest->at[1];
    if (size & 0x80) {
        const size_t length_bytes = size & 0x7F;
        head += length_bytes;
        if (length_bytes < 1 || length_bytes > 4 || head > rest->size)
            return false;
        size = big_endian(rest->at + 2, length_bytes);
    }
    if (size > rest->size - head)
        return false;
    *tag = rest->at[0];
    *content = (span){rest->at + head, size};
    *rest = (span){content->at + size, rest->size - head - size};
    return true;
}

static bool decode_asdu(span rest, rr_sv_asdu *asdu)
{
    span id = {0}, count = {0}, data = {0}, field;
    for (uint8_t tag; rest.size;) {
        if (!take(&rest, &tag, &field))
            return false;
        if (tag == TAG_ID)
            id = field;
        else if (tag == TAG_COUNT)
            count = field;
        else if (tag == TAG_DATA)
            data = field;
    }
    if (!id.at || id.size > RR_SV_MAX_ID || !count.size || count.size > 4 || !data.size ||
        data.size % RR_SV_CHANNEL_BYTES)
        return false;
    *asdu = (rr_sv_asdu){.id = id.at,
                         .id_bytes = (uint32_t)id.size,
                         .data = data.at,
                         .channels = (uint32_t)(data.size / RR_SV_CHANNEL_BYTES),
                         .count = big_endian(count.at, count.size)};
    return true;
}

/* Returns how many ASDUs there are, or 0 if anything is amiss. */
static uint32_t decode_pdu(span rest, rr_sv_asdu asdus[RR_SV_MAX_ASDUS])
{
    uint8_t tag;
    span pdu, field, list = {0};
    uint32_t declared = 0, found = 0;
    if (!take(&rest, &tag, &pdu) || tag != TAG_PDU)
        return 0;
    while (pdu.size) {
        if (!take(&pdu, &tag, &field))
            return 0;
        if (tag == TAG_ASDU_COUNT && field.size <= 4)
            declared = big_endian(field.at, field.size);
        else if (tag == TAG_ASDU_LIST)
            list = field;
    }
    while (list.size)
        if (found == RR_SV_MAX_ASDUS || !take(&list, &tag, &field) || tag != TAG_ASDU ||
            !decode_asdu(field, &asdus[found++]))
            return 0;
    return found == declared ? found : 0;
}

rr_sv_verdict rr_sv_decode(const uint8_t *bytes, size_t size, rr_sv_frame *frame)
{
    frame->asdu_count = 0;
    size_t at = 2 * MAC_BYTES;
    for (;; at += VLAN_TAG_BYTES) {
        const uint32_t ethertype = at + 2 <= size ? big_endian(bytes + at, 2) : 0;
        if (ethertype == ETHERTYPE_SV)
            break;
        if (ethertype != ETHERTYPE_VLAN && ethertype != ETHERTYPE_OUTER_VLAN)
            return RR_SV_OTHER_PROTOCOL;
    }
    at += 2;
    memcpy(frame->publisher, bytes + MAC_BYTES, MAC_BYTES);
    if (size - at < HEADER_BYTES)
        return RR_SV_MALFORMED;
    /* Padding, a checksum or a redundancy trailer may follow, so Length marks the end. */
    const size_t length = big_endian(bytes + at + 2, 2);
    if (length < HEADER_BYTES || length > size - at)
        return RR_SV_MALFORMED;
    frame->appid = (uint16_t)big_endian(bytes + at, 2);
    frame->simulated = big_endian(bytes + at + 4, 2) & SIMULATED;
    const span pdu = {bytes + at + HEADER_BYTES, length - HEADER_BYTES};
    frame->asdu_count = decode_pdu(pdu, frame->asdus);
    return frame->asdu_count ? RR_SV_GOOD : RR_SV_MALFORMED;
}

static bool usable(uint32_t quality, uint32_t accept)
{
    if (quality & QUALITY_TEST && !(accept & RR_SV_ACCEPT_TEST))
        return false;
    const uint32_t validity = quality & VALIDITY;
    return validity == VALIDITY_GOOD ||
           (validity == VALIDITY_QUESTIONABLE && accept & RR_SV_ACCEPT_QUESTIONABLE);
}

void rr_sv_values(const uint8_t *data, size_t channels, uint32_t accept, double *values)
{
    for (size_t k = 0; k < channels; k++, data += RR_SV_CHANNEL_BYTES)
        values[k] =
            usable(big_endian(data + 4, 4), accept) ? (double)(int32_t)big_endian(data, 4) : NAN;
}
