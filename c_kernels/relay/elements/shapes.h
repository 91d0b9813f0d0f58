// The zones' shapes. Each loop is mapped to the reach of the smallest zone that holds it
// (Schweitzer and Roberts, 1993), so that one division serves every zone.
#ifndef RR_SHAPES_H
#define RR_SHAPES_H

#include "relay/measure/measure.h"

// Fills in each loop's reach in line lengths, and returns whether any is under `reach`.
bool rr_map_mho(const rr_loops *l, rr_phasor polarising, bool unbalanced, float reach,
                float lines[RR_WIDTH]);
// The same for a mho that looks behind the relay.
void rr_map_reverse_mho(const rr_loops *l, rr_phasor polarising, float lines[RR_WIDTH]);
// Lowers each loop's reach to that of the smallest quadrilateral of this width that holds it.
void rr_map_quadrilateral(const rr_measure *m, const rr_setup *setup, rr_phasor polarising,
                          float resistance, int looking, float lines[RR_WIDTH]);
// Whether the positive-sequence impedance lies in either wedge of load.
bool rr_in_load_region(const rr_measure *m, const rr_setup *setup);

#endif
