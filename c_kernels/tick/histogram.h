/* Durations in fixed memory: 64 buckets an octave, so a quantile is at most 1.6 % too high. */
#ifndef RR_HISTOGRAM_H
#define RR_HISTOGRAM_H

#include <stdint.h>

#define RR_HISTOGRAM_BUCKETS 2240 /* up to 2^40 ns, or 18 minutes */

typedef struct {
    uint64_t count, sum_ns, max_ns;
    uint64_t buckets[RR_HISTOGRAM_BUCKETS];
} rr_histogram;

void rr_histogram_add(rr_histogram *histogram, int64_t duration_ns);

void rr_histogram_merge(rr_histogram *into, const rr_histogram *other);

/* A duration that at least `share` of those added do not exceed; 0 if there are none. */
uint64_t rr_histogram_quantile_ns(const rr_histogram *histogram, double share);

#endif
