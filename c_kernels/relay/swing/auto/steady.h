// The one estimate of whether the system is steady, and if not, of how fast it swings.
#ifndef RR_STEADY_H
#define RR_STEADY_H

#include "relay/swing/swing.h"

// A change this recent may be a fault that has yet to settle: six cycles.
#define RR_RECENT_POINTS 192
#define RR_LONGEST_TURN_S 1 // that a swing lingers at its turn

typedef struct {
    int32_t beats;       // for which it is sure to be; 0 while it swings, or nothing is known
    float pace_pu_s;     // how fast rr_level has lately been moving, abrupt changes apart
    int32_t swing_beats; // for which a hold is still put down to a swing
    bool swung;          // as it was before zone 3 picked up
    uint32_t zones;      // a bit for each that was picked up at the last point
} rr_steady;

// The least positive-sequence voltage within zone 3's reach, some beats ago.
float rr_level(const rr_swing_input *in, uint32_t beats_ago);
// Call at every point.
void rr_steady_step(rr_steady *s, const rr_swing_input *in);
void rr_steady_resume(rr_steady *s, const rr_setup *setup, float blind_s);

#endif
