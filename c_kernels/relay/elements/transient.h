// Keeps zone 1 from overreaching while its phasors are not yet to be believed.
#ifndef RR_TRANSIENT_H
#define RR_TRANSIENT_H

#include "relay/elements/view.h"

// The loops that are within zone 1's reach even if their error is as large as it can be. `lines`
// is each loop's reach as measured, and `inside_points` how long one has been within the zone.
uint32_t rr_surely_in_zone_1(const rr_view *view, const float lines[RR_WIDTH],
                             int32_t inside_points);

#endif
