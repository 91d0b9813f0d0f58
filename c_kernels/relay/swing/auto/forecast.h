// Foretells a pole slip from how the swing's centre voltage closes on zero.
#ifndef RR_FORECAST_H
#define RR_FORECAST_H

#include "relay/swing/centre.h"

// Call on each beat while no fault is on. `beats` is the caller's to keep.
bool rr_forecast_slip(int32_t *beats, const rr_centre *centre, const rr_measure *m);

#endif
