// Which loops may be believed: a fault drags its healthy neighbours into the zones too.
#ifndef RR_SELECTION_H
#define RR_SELECTION_H

#include "relay/measure/measure.h"

// `open_poles` has a bit for each of A, B and C. With `reverse`, for a fault behind the relay.
uint32_t rr_select_loops(const rr_measure *m, const rr_setup *setup, uint32_t open_poles,
                         bool reverse);

#endif
