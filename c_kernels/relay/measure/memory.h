// The mho's polarising voltage: V1, or its memory while a three-phase fault has taken it away.
#ifndef RR_MEMORY_H
#define RR_MEMORY_H

#include "relay/measure/measure.h"

typedef struct {
    rr_phasor voltage;
    bool in_use;
} rr_memory;

// Zero when there is neither a voltage nor a memory of one.
rr_phasor rr_memory_polarise(rr_memory *memory, const rr_measure *m, const rr_setup *setup);

#endif
