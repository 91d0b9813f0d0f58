/* An SKT frame: an optional header, then a bare row of words. */
#ifndef RR_SKT_FORMAT_H
#define RR_SKT_FORMAT_H

#include <stdbool.h>
#include <stdint.h>

#define RR_SKT_MAX_HEADER 256
#define RR_SKT_MAX_WORDS 1024
#define RR_SKT_MAX_FRAME 8448 /* that header, and that many words of 8 bytes */
#define RR_SKT_ABSENT -1

typedef struct {
    bool big_endian;
    uint32_t word_bytes; /* 4 or 8 */
    uint32_t header_bytes, frame_bytes;
    /* What the header holds, and the bits of it that are the same in every frame. */
    uint8_t header[RR_SKT_MAX_HEADER], header_mask[RR_SKT_MAX_HEADER];
    int32_t header_count_at; /* the first of a counter's 4 bytes, or RR_SKT_ABSENT */
} rr_skt_format;

bool rr_skt_header_fits(const rr_skt_format *format, const uint8_t *frame);
uint32_t rr_skt_header_count(const rr_skt_format *format, const uint8_t *frame);
double rr_skt_read(const rr_skt_format *format, const uint8_t *frame, uint32_t word, bool integer);

/* Whether a word is other than zero, be it an integer or a float. */
bool rr_skt_is_on(const rr_skt_format *format, const uint8_t *frame, uint32_t word);

void rr_skt_write_header(const rr_skt_format *format, uint8_t *frame, uint32_t count);
void rr_skt_write(const rr_skt_format *format, uint8_t *frame, uint32_t word, bool integer,
                  uint32_t value);

#endif
