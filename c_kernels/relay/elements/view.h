// What the distance element, and all that can hold it, is shown at one point.
#ifndef RR_VIEW_H
#define RR_VIEW_H

#include "relay/measure/measure.h"

typedef struct {
    const rr_setup *setup;
    const rr_measure *measure;
    rr_phasor polarising;
    uint32_t open_poles; // a bit for each of A, B and C
    bool input_doubted, potential_doubted;
    bool closing; // the line is being charged, and its inrush can look like any fault
    int direction;
    bool change_ahead; // the last abrupt change began by drawing energy out of the line
} rr_view;

#endif
