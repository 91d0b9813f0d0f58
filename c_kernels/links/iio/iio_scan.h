/* One scan of a Linux IIO buffer, laid out as sysfs describes it. */
#ifndef RR_IIO_SCAN_H
#define RR_IIO_SCAN_H

#include "links/channel_map.h"

#define RR_IIO_INPUTS 9 /* one for each bit of the inputs word */

/* Within the scan, with 1 <= bits, bits + shift <= 8 * bytes and bytes <= 8. */
typedef struct {
    uint32_t start, bytes; /* no bytes: not wired */
    uint32_t bits, shift;
    bool big_endian, is_signed;
    double offset, volts_per_code; /* volts = (code + offset) * volts_per_code */
} rr_iio_field;

typedef struct {
    uint32_t scan_bytes;
    rr_iio_field stamp, channels[7], inputs[RR_IIO_INPUTS];
    rr_channel_map map; /* from the channels' volts */
    double clip_v;      /* the card's own limit, which may lie inside the converter's range */
    double input_on_v;
} rr_iio_layout;

typedef struct {
    uint64_t stamp_ns; /* unsigned, so that garbage may wrap */
    rr_sample sample;
    uint32_t clipped; /* a bit for each channel */
} rr_iio_scan;

rr_iio_scan rr_iio_decode(const rr_iio_layout *layout, const unsigned char *bytes);

#endif
