/* From the numbers on a wire to primary volts and amperes. */
#ifndef RR_CHANNEL_MAP_H
#define RR_CHANNEL_MAP_H

#include <stdbool.h>

#include "tick/source.h"

/* For each of va vb vc ia ib ic: primary = (raw[position] - offset) * gain. */
typedef struct {
    uint32_t position[6];
    double offset[6], gain[6];
} rr_channel_map;

/* Set the sample's values. One that no float can hold becomes NaN, which marks it as missing.
 * Returns whether all six are finite. */
bool rr_channel_map_apply(const rr_channel_map *map, const double *raw, rr_sample *sample);

#endif
