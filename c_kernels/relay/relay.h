// The whole relay: samples in, the signal word out. The caller owns all its memory.
#ifndef RR_RELAY_H
#define RR_RELAY_H

#include "relay/elements/direction.h"
#include "relay/elements/locator.h"
#include "relay/measure/memory.h"
#include "relay/measure/resampler.h"
#include "relay/schemes/onto_fault.h"
#include "relay/schemes/out_of_step.h"
#include "relay/schemes/schemes.h"
#include "relay/signals.h"
#include "relay/supervision/poles.h"
#include "relay/supervision/potential.h"
#include "relay/supervision/supervision.h"
#include "relay/swing/swing.h"

#define RR_MAX_LANES 16
#define RR_MAX_CHANGES_PER_STEP 16 // one a lane
#define RR_MAX_POINTS_PER_STEP 8   // a bridged gap at the slowest rate gives 5

// A trace row starts with these; each lane's own traces follow.
typedef struct {
    rr_phasor v[3], i[3];
    rr_phasor v1, v2, i1, i2, i0;
    rr_phasor power; // P + jQ
    float frequency_hz;
} rr_trace_head;

// Where a step leaves what happened. The caller keeps room for a whole step's worth.
typedef struct {
    rr_change *changes;
    size_t change_count;
    float *traces; // rows of trace_width, one a point; NULL for none
    int64_t *trace_samples;
    size_t trace_count;
} rr_capture;

// A swing method with timers and a trip of its own.
typedef struct {
    const rr_swing_method *method;
    void *state;
    float settings[RR_MAX_METHOD_SETTINGS];
    size_t trace_count;
    rr_swing_output output;
    rr_out_of_step out_of_step;
    rr_trip trip;
    rr_schemes schemes;
    int64_t transfer_timer;
    bool transferred; // TRANSFER_TRIP has lasted
    rr_hold_report held;
    uint32_t signals;
    uint32_t reported;     // the word of its last change,
    rr_hold reported_hold; // and its hold
    uint32_t reported_alarms, reported_inputs;
} rr_lane;

typedef struct {
    rr_setup setup;
    size_t trace_width;
    int64_t sample; // the next one's number
    int64_t bridged_samples, lost_samples;
    uint32_t inputs; // as they came with the last usable sample

    float last_good[RR_MAX_CHANNELS];
    int32_t missing, longest_bridge; // samples
    bool running;                    // false until a good sample starts the filters
    bool interrupted;                // from a long gap until the relay is ready again
    int64_t interrupted_at;          // the gap's first sample

    rr_resampler resampler;
    rr_measure measure;
    rr_memory memory;
    rr_supervision supervision;
    uint32_t alarms;        // RR_ALARM_ bits
    int32_t closing_points; // left since BREAKER_OPEN was on
    rr_poles poles;
    rr_potential potential;
    rr_direction direction;
    rr_distance distance;
    rr_onto_fault onto_fault;
    rr_locator locator;
    rr_scheme_elements scheme_elements;
    size_t lane_count;
    rr_lane lanes[RR_MAX_LANES];
} rr_relay;

void rr_relay_init(rr_relay *relay, const rr_setup *setup);
// Before the first step, at least once and at most RR_MAX_LANES times. The first lane supervises.
void rr_relay_add_lane(rr_relay *relay, const rr_swing_method *method, void *state,
                       const float settings[RR_MAX_METHOD_SETTINGS]);
// `sample` is va vb vc ia ib ic in primary volts and amperes; NaN marks it as missing.
// With seven `channels`, phase A's voltage on the other side of the breaker follows.
// `inputs` is a word of RR_IN_ bits. A missing sample's word is not believed: the last one holds.
uint32_t rr_relay_step(rr_relay *relay, const float *sample, uint32_t inputs, rr_capture *capture);
// Step through `count` samples, or until `capture` has no room for another step. Returns how many.
// `inputs` has a word for each sample, or is NULL for none.
size_t rr_relay_process(rr_relay *relay, const float *samples, const uint32_t *inputs, size_t count,
                        rr_capture *capture, size_t change_room, size_t trace_room);

#endif
