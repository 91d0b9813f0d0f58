// A fault: when it is applied, its arc, and how another thread strikes a dormant one.
#ifndef RR_PLANT_FAULT_H
#define RR_PLANT_FAULT_H

#include <stdbool.h>
#include <stdint.h>

// The steps from `start` up to, but not including, `end`.
typedef struct {
    int64_t start, end;
} rr_span;

// A dormant fault goes round the last four. Whoever has claimed it owns its kind and resistance.
enum { RR_FAULT_SCRIPTED, RR_FAULT_DORMANT, RR_FAULT_CLAIMED, RR_FAULT_ASKED, RR_FAULT_STRUCK };

typedef struct {
    double scale, exponent; // its resistance is scale / (r.m.s. current)^exponent; 0 for no arc
    double resistance;
    double squares[2]; // of the current, over this loop of its wave and the last
    int32_t steps[2];
} rr_arc;

typedef struct {
    rr_span span;
    int32_t branch;
    uint8_t poles;
    bool grounded;
    double resistance; // without the arc's
    rr_arc arc;
    double holding_current;   // r.m.s.; less than this keeps no arc alight
    int64_t deionising_steps; // it goes out after so long without that current; 0 for never
    int64_t quiet_steps;
    bool going_out;
    uint32_t state, cleared; // shared between threads
    int64_t asked_steps;
} rr_fault;

#endif
