// What ideal instrument transformers would give at the end of a line that has no bay.
#ifndef RR_PLANT_LINE_END_H
#define RR_PLANT_LINE_END_H

#include "plant/network.h"

// A share of a branch's current. The charging of all the lines at a bus is one branch.
typedef struct {
    int32_t branch;
    rr_balanced share;
} rr_current_part;

typedef struct {
    int32_t node, part_count;
    const rr_current_part *parts;
    double volts_per_unit, amps_per_unit;
} rr_end_probe;

#endif
