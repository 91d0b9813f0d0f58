#include "plant/internal.h"

void rr_end_probe_measure(const rr_end_probe *probe, const rr_network *network, float sample[6])
{
    double current[3] = {0.0, 0.0, 0.0};
    for (int32_t index = 0; index < probe->part_count; index++) {
        const rr_current_part part = probe->parts[index];
        const double *i = network->branches[part.branch].current;
        const double common = part.share.common * (i[0] + i[1] + i[2]);
        for (int p = 0; p < 3; p++)
            current[p] += part.share.own * i[p] + common;
    }
    for (int p = 0; p < 3; p++) {
        sample[p] = (float)(probe->volts_per_unit * network->voltage[probe->node][p]);
        sample[3 + p] = (float)(probe->amps_per_unit * current[p]);
    }
}
