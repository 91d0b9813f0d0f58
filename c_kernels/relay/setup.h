// What the relay is told, and the sizes that all its parts share.
//
// Inside the kernels a voltage is per unit of the nominal phase peak and an impedance is in line
// lengths. A replica current is the drop that the current makes along the whole line, so a bolted
// fault at m of the line has voltage = m * replica at every instant, whatever the frequency.
#ifndef RR_SETUP_H
#define RR_SETUP_H

#include <stdbool.h>
#include <stdint.h>

#define RR_CYCLE 32 // points in a cycle of the tracked frequency
#define RR_BEAT 4   // points between the slower judgements
#define RR_BEATS 8  // of those in a cycle
#define RR_WIDTH 8  // six channels or loops, padded for vector instructions
#define RR_ZONES 3
#define RR_REVERSE_ZONES 4 // one for each zone, and then the one that raises ZR
#define RR_MAX_CHANNELS 7
#define RR_LOOPS 6 // AG BG CG AB BC CA, which is also their bit order in a mask

enum { RR_GROUND_LOOPS = 0x07, RR_PHASE_LOOPS = 0x38, RR_ALL_LOOPS = 0x3f };

typedef struct {
    float re, im;
} rr_phasor;

typedef struct {
    int32_t slips; // trip in this one; 0 for never
    bool way_in;
    float inner, outer;     // the blinders, either side of the line
    float forward, reverse; // how far along the line angle a slip counts
} rr_ost_setup;

typedef struct {
    float least;   // impedance
    float tangent; // of the wedge's half angle; 0 for none
} rr_load_setup;

// A zone that looks behind the relay.
typedef struct {
    float reach[RR_WIDTH]; // of each loop; 0 for no such zone
    float resistance;      // of its quadrilateral; 0 for none
    bool sees_load;        // in spite of the load wedge
} rr_reverse_setup;

enum { RR_UNKNOWN, RR_AHEAD, RR_BEHIND };
enum { RR_PHASE_ELEMENT, RR_GROUND_ELEMENT, RR_NEGATIVE_ELEMENT };
#define RR_OVERCURRENTS 3

// At M times the pickup it takes scale_s / (M^power - 1) + least_s.
typedef struct {
    float pickup; // 0 for no such element
    float scale_s, power, least_s;
    float reset_s;     // from full travel with no current; 0 for at once
    int32_t direction; // RR_UNKNOWN for either
} rr_curve_setup;

enum { RR_NO_PILOT, RR_POTT, RR_PUTT, RR_DCB, RR_DUTT };

typedef struct {
    int32_t scheme;
    bool echo, weak_infeed, by_ground, by_phase;
    int64_t guard_samples, wait_samples;
} rr_pilot_setup;

#define RR_MAX_SHOTS 4

typedef struct {
    int32_t shots; // 0 for no recloser
    int64_t dead_samples[RR_MAX_SHOTS], single_pole_samples;
    int64_t reclaim_samples, wait_samples, pulse_samples;
    bool on_dead_line, on_synchronism; // with neither, it closes unchecked
    bool line_vts;                     // else they are on the bus
    float angle_rad, slip_hz, closing_s;
} rr_recloser_setup;

typedef struct {
    int64_t retrip_samples, delay_samples; // a delay of 0 turns it off
    float current;
} rr_breaker_failure_setup;

// The whole line as its nameplate has it, by sequence.
typedef struct {
    rr_phasor z1, z0;
    float b1, b0; // shunt susceptance
} rr_line;

typedef struct {
    float rate_hz, nominal_hz, cycle_samples;
    float base_v, base_ohm;
    rr_phasor z1, z0; // of the R-L line that reads as the real one does at zone 1's reach
    float residual_v; // the share of V0 that a long line's ground loops add to their voltage
    rr_line line;
    bool acb, subcycle;
    float min_current;
    int32_t channels; // in a sample: 6, or 7 with the voltage across the breaker
    // Each holds the one before it. In the place of a reversed zone stands a forward one's copy.
    float reach[RR_ZONES]; // the farthest of any loop; 0 turns the zones off
    float loop_reach[RR_ZONES][RR_WIDTH];
    float resistance[RR_ZONES]; // of each zone's quadrilateral; 0 for none
    uint32_t reversed;          // a bit for each zone that trips for faults behind
    rr_reverse_setup reverse[RR_REVERSE_ZONES];
    rr_load_setup load;
    int64_t onto_fault_samples; // how long after closing any fault trips at once; 0 for never
    int64_t delay_samples[RR_ZONES];
    int64_t pulse_samples;
    rr_ost_setup ost;
    bool schemes; // whether a zone is reversed, or any of those below is on
    rr_curve_setup overcurrent[RR_OVERCURRENTS];
    rr_pilot_setup pilot;
    rr_recloser_setup recloser;
    rr_breaker_failure_setup breaker_failure;
} rr_setup;

#endif
