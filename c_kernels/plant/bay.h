// A relay's place in the system: its breaker, and its instrument transformers.
#ifndef RR_PLANT_BAY_H
#define RR_PLANT_BAY_H

#include "plant/instruments.h"

#include <stdint.h>

// A bay's coils. Bits 0 to 2 trip poles a to c.
enum { RR_COIL_POLES = 0x7, RR_COIL_CLOSE = 0x8, RR_COIL_BACKUP = 0x10 };

typedef struct {
    int32_t breaker; // a branch from the bus into the line
    int64_t operating_steps, closing_steps;
    uint8_t stuck; // the poles that obey no trip coil. RR_COIL_BACKUP stands for the neighbours
    bool line_vts; // else they are on the bus
    double volts_per_unit, amps_per_unit;
    rr_cvt cvt;
    rr_ct ct;

    uint8_t coils;           // set by the caller before a step
    uint32_t closed_by_hand; // a closing pulse from any thread
    float sample[7];         // va vb vc ia ib ic, and phase a across the breaker, in primary units

    // A pulse on a coil commits the mechanism. After its time a pole opens at a current zero.
    uint8_t tripped, coils_before;
    int64_t parting_step[3];
    int64_t closing_step; // 0 unless it is closing
} rr_bay;

#endif
