// Whether the samples can be those of the line that the settings describe.
#ifndef RR_SUPERVISION_H
#define RR_SUPERVISION_H

#include "relay/measure/measure.h"

typedef struct {
    float least, most;
} rr_range;

typedef struct {
    uint32_t alarms; // RR_ALARM_ bits
    bool doubted;    // the zones must wait
    bool seen_nominal;
    int32_t beats, blind_beats;
    // Of the space vectors, over the beats so far: the voltage's turn, and both sizes, squared.
    rr_phasor last, turn;
    rr_range volts, amps;
} rr_supervision;

// Call on each beat. `polarised` is whether the zones have a voltage, or a memory of one.
void rr_supervision_step(rr_supervision *s, const rr_measure *m, const rr_setup *setup,
                         bool polarised);
void rr_supervision_resume(rr_supervision *s);

#endif
