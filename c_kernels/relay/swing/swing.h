// The one interface of the swing methods. To add one: a file here, and a line in methods.c.
#ifndef RR_SWING_H
#define RR_SWING_H

#include "relay/elements/distance.h"

#include <stddef.h>

#define RR_MAX_METHOD_SETTINGS 8
#define RR_MAX_METHOD_TRACES 8

typedef struct rr_swing_method rr_swing_method;

typedef struct {
    const rr_setup *setup;
    const rr_measure *measure;
    const uint32_t *pickups; // each zone's loops
    uint32_t open_poles;
    bool potential_lost;
    const float *settings; // in the order that the method names them; NaN where unset
    const rr_swing_method *method;
    int64_t sample;
} rr_swing_input;

// It keeps its values from step to step.
typedef struct {
    rr_restraint restraint;
    uint32_t signals; // of RR_BLOCK, RR_SWING_STABLE and RR_SWING_UNSTABLE
    bool swinging;    // what moves the impedance is no fault, so out-of-step tripping may follow it
    bool may_turn_back; // and a trip on the way in must wait
    float traces[RR_MAX_METHOD_TRACES];
} rr_swing_output;

struct rr_swing_method {
    const char *name;
    const char *settings; // the keys of its table, separated by spaces
    const char *traces;   // likewise
    size_t state_size;    // the state is all zeros at the start, and after RESET
    // Called at every point once the relay is ready.
    void (*step)(void *state, const rr_swing_input *in, rr_swing_output *out);
    // Called before the first step after a gap in the samples. If NULL, the state is zeroed.
    void (*resume)(void *state, const rr_setup *setup, float blind_s);
    bool unguarded; // it stands for no swing blocking, so the schemes go without too
};

// NULL past the last.
const rr_swing_method *rr_swing_method_at(size_t index);

#endif
