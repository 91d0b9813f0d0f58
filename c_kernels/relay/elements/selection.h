// Which loops may be believed: a fault drags its healthy neighbours into the zones too.
#ifndef RR_SELECTION_H
#define RR_SELECTION_H

#include "relay/measure/measure.h"

// The loops that have none of `poles`, which has a bit for each of A, B and C.
uint32_t rr_loops_without(uint32_t poles);
// The phases that these loops touch.
uint32_t rr_phases_of(uint32_t loops);
uint32_t rr_select_loops(const rr_measure *m, const rr_setup *setup, uint32_t open_poles);
// The loops that an unbalanced fault with these sequence currents can be on.
uint32_t rr_loops_of_unbalance(const rr_sequences *s);
// A bit for the one phase that a fault ahead has grounded, or none if it is no such fault.
uint32_t rr_grounded_phase(const rr_measure *m);
// Whether an unbalanced fault touches the ground.
bool rr_grounded(const rr_sequences *s);

#endif
