#include "relay/schemes/onto_fault.h"

#include "relay/maths.h"

#define DEAD_S 0.15f // shorter than any recloser's dead time
#define DEAD_V1 0.2f
// With no voltage and no memory of one the zones are blind, so this much current must do: what a
// source of 25 times zone 1's reach drives, at the default least current.
#define BOLTED_CURRENTS 4.0f
#define BOLTED_BEATS 6 // a healthy line's voltage has shown by then

void rr_onto_fault_step(rr_onto_fault *o, const rr_measure *m, const rr_setup *setup,
                        int64_t sample, bool breaker_open, bool in_zone_2, bool potential_lost)
{
    const rr_sequences *now = &m->now;
    const bool idle =
        rr_norm(m->iz[0]) + rr_norm(m->iz[1]) + rr_norm(m->iz[2]) < rr_square(setup->min_current);
    const bool no_voltage = !rr_above(now->v1, DEAD_V1) && !potential_lost;
    o->dead_beats = rr_held(o->dead_beats, idle && (breaker_open || no_voltage));
    if (o->dead_beats >= rr_beats(setup, DEAD_S))
        o->armed_until = sample + setup->onto_fault_samples;
    o->bolted_beats = rr_held(
        o->bolted_beats, no_voltage && rr_above(now->iz1, BOLTED_CURRENTS * setup->min_current));
    o->bolted = o->bolted_beats >= BOLTED_BEATS;
    o->operates = sample < o->armed_until && (in_zone_2 || o->bolted);
}
