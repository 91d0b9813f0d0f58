#include "links/channel_map.h"

#include <float.h>
#include <math.h>

bool rr_channel_map_apply(const rr_channel_map *map, const double *raw, rr_sample *sample)
{
    bool all_finite = true;
    sample->values[6] = NAN;
    for (int channel = 0; channel < 6 + map->has_vs; channel++) {
        const double value =
            (raw[map->position[channel]] - map->offset[channel]) * map->gain[channel];
        const bool finite = fabs(value) <= FLT_MAX;
        sample->values[channel] = finite ? (float)value : NAN;
        all_finite &= finite || channel == 6;
    }
    return all_finite;
}
