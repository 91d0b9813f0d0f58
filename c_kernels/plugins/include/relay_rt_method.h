// What a swing method of your own sees and gives. `relay-rt new-method NAME` writes one to start
// from. This is version 1. Later releases may add fields at the ends of the structs, and change
// none.
#ifndef RELAY_RT_METHOD_H
#define RELAY_RT_METHOD_H

#include <stdbool.h>
#include <stddef.h>

#define RRM_MAX_SETTINGS 16
#define RRM_MAX_TRACES 8
#define RRM_MAX_STATE_BYTES 262144

// The measurements, 32 times a cycle. Phasors are RMS, from a full-cycle DFT, in A-B-C rotation;
// a steady wave's stands still. Voltages are per unit of nominal, and all else is primary.
typedef struct {
    double t_s;          // from the first sample
    double dt_s;         // between steps
    double frequency_hz; // as tracked
    double _Complex v_pu[3], i_a[3];
    double _Complex v1_pu, v2_pu, v0_pu;
    double _Complex i1_a, i2_a, i0_a;
    double _Complex z1_ohm;      // the apparent impedance; very large with no current
    double _Complex loop_ohm[6]; // of AG BG CG AB BC CA
    double p_mw, q_mvar;         // positive sequence, into the line
    double wave_v_pu[3];         // the newest point of each wave, per unit of the nominal peak
    double wave_i_a[3];
    double since_change_s; // from the last abrupt change, such as a fault or a switching

    // From the settings.
    double nominal_hz, voltage_kv;
    double _Complex line_ohm;
    double reach_ohm[3];

    bool zone1, zone2, zone3; // picked up
    bool unbalanced;          // I2 is over 0.15 of I1
    bool pole_open, potential_lost;
} rrm_input;

enum { RRM_UNDECIDED, RRM_STABLE, RRM_UNSTABLE };

// It keeps its values from step to step.
typedef struct {
    bool block_zone1, block_zone2, block_zone3; // that zone's timer stops; the last raises BLOCK
    int verdict;                                // raises SWING_STABLE or SWING_UNSTABLE
    double traces[RRM_MAX_TRACES];
} rrm_output;

typedef struct {
    const char *name; // its key under [swing.NAME]
    double usual, least, most;
    const char *meaning;
} rrm_setting;

// Define one of these, named rrm_plugin.
typedef struct {
    int version;      // 1
    const char *name; // NULL takes the file's
    rrm_setting settings[RRM_MAX_SETTINGS];
    const char *traces[RRM_MAX_TRACES];
    // `state` and `out` are zeros at the start, after RESET and after a gap in the samples.
    size_t state_size;
    // It runs on the tick, so it must not allocate or wait. `settings` are in the order above.
    void (*step)(void *state, const rrm_input *m, const double *settings, rrm_output *out);
} rrm_method;

#endif
