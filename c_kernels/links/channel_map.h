/* From the numbers on a wire to primary volts and amperes. */
#ifndef RR_CHANNEL_MAP_H
#define RR_CHANNEL_MAP_H

#include <stdbool.h>

#include "tick/source.h"

/* For each of va vb vc ia ib ic, and vs if it is wired: primary = (raw[position] - offset) * gain.
 */
typedef struct {
    uint32_t position[7];
    double offset[7], gain[7];
    bool has_vs;
} rr_channel_map;

/* Set the sample's values. One that no float can hold becomes NaN, which marks it as missing.
 * Returns whether the first six are finite: the relay protects without vs. */
bool rr_channel_map_apply(const rr_channel_map *map, const double *raw, rr_sample *sample);

#endif
