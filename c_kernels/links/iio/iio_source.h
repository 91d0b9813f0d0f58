/* A Linux IIO converter as a source: unevenly timed scans in, evenly spaced samples out. */
#ifndef RR_IIO_SOURCE_H
#define RR_IIO_SOURCE_H

#include "links/iio/iio_scan.h"
#include "links/sequence.h"

#define RR_IIO_READ_BYTES 16384

typedef struct {
    rr_source source;
    rr_sequence sequence;
    rr_iio_layout layout;
    int fd;         /* non-blocking; the caller may dup2 a new device onto it */
    int read_error; /* an errno, until it is taken */
    double step_ns, radians_per_ns;

    uint64_t scans, clipped[7];
    double usual_span_ns;

    unsigned char bytes[RR_IIO_READ_BYTES];
    size_t held, used;
    bool following;
    rr_iio_scan before, after; /* the samples being made lie between these */
    double span_ns, due_ns;    /* from `before` to `after`, and to the next sample */
    /* The latest run of scans that follow each other, but not the stream. */
    uint64_t stray_stamp_ns, stray_run_ns;
} rr_iio_source;

/* Set `fd` and `layout`, whose scan must fit RR_IIO_READ_BYTES, before the first poll. */
void rr_iio_source_init(rr_iio_source *iio, double rate_hz, double nominal_hz, int64_t timeout_ns);

/* The errno of a read that has failed since the last call, or 0. Any thread may call this. */
int rr_iio_source_take_error(rr_iio_source *iio);

#endif
