#include "links/skt/skt_format.h"

#include <string.h>

#define COUNT_BYTES 4

static uint64_t load(const rr_skt_format *format, const uint8_t *at, uint32_t bytes)
{
    uint64_t bits = 0;
    for (uint32_t k = 0; k < bytes; k++)
        bits = bits << 8 | at[format->big_endian ? k : bytes - 1 - k];
    return bits;
}

static void store(const rr_skt_format *format, uint8_t *at, uint32_t bytes, uint64_t bits)
{
    for (uint32_t k = 0; k < bytes; k++, bits >>= 8)
        at[format->big_endian ? bytes - 1 - k : k] = (uint8_t)bits;
}

static uint32_t place(const rr_skt_format *format, uint32_t word)
{
    return format->header_bytes + word * format->word_bytes;
}

typedef union {
    uint32_t bits;
    int32_t integer;
    float real;
} narrow_word;

typedef union {
    uint64_t bits;
    int64_t integer;
    double real;
} wide_word;

bool rr_skt_header_fits(const rr_skt_format *format, const uint8_t *frame)
{
    for (uint32_t k = 0; k < format->header_bytes; k++)
        if ((frame[k] ^ format->header[k]) & format->header_mask[k])
            return false;
    return true;
}

uint32_t rr_skt_header_count(const rr_skt_format *format, const uint8_t *frame)
{
    return (uint32_t)load(format, frame + format->header_count_at, COUNT_BYTES);
}

double rr_skt_read(const rr_skt_format *format, const uint8_t *frame, uint32_t word, bool integer)
{
    const wide_word wide = {load(format, frame + place(format, word), format->word_bytes)};
    if (format->word_bytes == sizeof wide)
        return integer ? (double)wide.integer : wide.real;
    const narrow_word narrow = {(uint32_t)wide.bits};
    return integer ? (double)narrow.integer : (double)narrow.real;
}

bool rr_skt_is_on(const rr_skt_format *format, const uint8_t *frame, uint32_t word)
{
    const uint64_t sign = UINT64_C(1) << (8 * format->word_bytes - 1); /* -0.0 is off */
    return load(format, frame + place(format, word), format->word_bytes) & ~sign;
}

void rr_skt_write_header(const rr_skt_format *format, uint8_t *frame, uint32_t count)
{
    memcpy(frame, format->header, format->header_bytes);
    if (format->header_count_at != RR_SKT_ABSENT)
        store(format, frame + format->header_count_at, COUNT_BYTES, count);
}

void rr_skt_write(const rr_skt_format *format, uint8_t *frame, uint32_t word, bool integer,
                  uint32_t value)
{
    const wide_word wide = {.real = value};
    const narrow_word narrow = {.real = (float)value};
    const uint64_t real = format->word_bytes == sizeof wide ? wide.bits : narrow.bits;
    store(format, frame + place(format, word), format->word_bytes, integer ? value : real);
}
