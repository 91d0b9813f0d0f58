#include "tick/histogram.h"

#define OCTAVE_BITS 6
#define PER_OCTAVE (1u << OCTAVE_BITS)
#define LAST_BUCKET (RR_HISTOGRAM_BUCKETS - 1u)

static unsigned bucket_of(uint64_t ns)
{
    if (ns < PER_OCTAVE)
        return (unsigned)ns;
    const unsigned shift = (unsigned)(63 - __builtin_clzll(ns) - OCTAVE_BITS);
    const unsigned bucket = shift * PER_OCTAVE + (unsigned)(ns >> shift);
    return bucket < LAST_BUCKET ? bucket : LAST_BUCKET;
}

static uint64_t longest_in(unsigned bucket)
{
    if (bucket < PER_OCTAVE)
        return bucket;
    const unsigned shift = bucket / PER_OCTAVE - 1;
    return ((uint64_t)(bucket - shift * PER_OCTAVE + 1) << shift) - 1;
}

void rr_histogram_add(rr_histogram *histogram, int64_t duration_ns)
{
    const uint64_t ns = duration_ns > 0 ? (uint64_t)duration_ns : 0;
    histogram->buckets[bucket_of(ns)]++;
    histogram->count++;
    histogram->sum_ns += ns;
    if (ns > histogram->max_ns)
        histogram->max_ns = ns;
}

void rr_histogram_merge(rr_histogram *into, const rr_histogram *other)
{
    for (unsigned bucket = 0; bucket < RR_HISTOGRAM_BUCKETS; bucket++)
        into->buckets[bucket] += other->buckets[bucket];
    into->count += other->count;
    into->sum_ns += other->sum_ns;
    if (other->max_ns > into->max_ns)
        into->max_ns = other->max_ns;
}

uint64_t rr_histogram_quantile_ns(const rr_histogram *histogram, double share)
{
    uint64_t seen = 0;
    for (unsigned bucket = 0; bucket < LAST_BUCKET; bucket++) {
        seen += histogram->buckets[bucket];
        if (seen > 0 && (double)seen >= share * (double)histogram->count)
            return longest_in(bucket) < histogram->max_ns ? longest_in(bucket) : histogram->max_ns;
    }
    return histogram->max_ns;
}
