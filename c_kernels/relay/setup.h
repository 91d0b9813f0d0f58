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

// The whole line as its nameplate has it, by sequence.
typedef struct {
    rr_phasor z1, z0;
    float b1, b0; // shunt susceptance
} rr_line;

typedef struct {
    float rate_hz, nominal_hz;
    float base_v, base_ohm;
    rr_phasor z1, z0; // of the R-L line that reads as the real one does at zone 1's reach
    float residual_v; // the share of V0 that a long line's ground loops add to their voltage
    rr_line line;
    bool acb, subcycle;
    float min_current;
    float reach[RR_ZONES];      // 0 turns the zones off
    float resistance[RR_ZONES]; // of each zone's quadrilateral; 0 for none
    float reverse_reach;        // 0 for none
    rr_load_setup load;
    int64_t onto_fault_samples; // how long after closing any fault trips at once; 0 for never
    int64_t delay_samples[RR_ZONES];
    int64_t pulse_samples;
    rr_ost_setup ost;
} rr_setup;

#endif
