// The signal word, and the record of its changes.
#ifndef RR_SIGNALS_H
#define RR_SIGNALS_H

#include <stdint.h>

enum {
    RR_Z1 = 0x001,
    RR_Z2 = 0x002,
    RR_Z3 = 0x004,
    RR_TRIP = 0x008,
    RR_BLOCK = 0x010,
    RR_SWING_STABLE = 0x020,
    RR_SWING_UNSTABLE = 0x040,
    RR_OST = 0x080,
    RR_ALARM = 0x100,
    RR_ZR = 0x200,
    RR_TRIP_A = 0x400,
    RR_TRIP_B = 0x800,
    RR_TRIP_C = 0x1000,
    RR_LOCATED = 0x2000,
};

// The inputs word. With no bit set, the relay works from its samples alone.
enum {
    RR_IN_BREAKER_OPEN = 0x1,
    RR_IN_EXTERNAL_BLOCK = 0x2,
    RR_IN_RESET = 0x4,
    RR_IN_FAULT = 0x8,
    RR_ALL_INPUTS = 0xf,
};
enum { RR_CHANGE_INPUTS_SHIFT = 16 }; // where a change's `signals` holds that word

// A change's `detail`: each zone's loops, from bit 0 up, then the located fault's phases (A, B, C
// and ground) and why it tripped.
enum { RR_DETAIL_PHASES_SHIFT = 20, RR_DETAIL_TRIP_SHIFT = 24 };
enum { RR_ALL_PHASES = 0x7, RR_GROUND = 0x8 };
enum { RR_BY_ZONE1, RR_BY_ZONE2, RR_BY_ZONE3, RR_BY_OST, RR_BY_ONTO_FAULT };
// Any of these may stand together.
enum {
    RR_ALARM_SAMPLES = 0x01,
    RR_ALARM_POTENTIAL = 0x02,
    RR_ALARM_FREQUENCY = 0x04,
    RR_ALARM_ROTATION = 0x08,
    RR_ALARM_SCALE = 0x10,
    RR_ALARM_NO_VOLTAGE = 0x20,
};

// Why a zone that a loop lies in runs no timer, in the order that elements/holds.c asks.
enum {
    RR_NOT_HELD,
    RR_HELD_INPUT,
    RR_HELD_POTENTIAL,
    RR_HELD_LOAD_REGION,
    RR_HELD_DIRECTION,
    RR_HELD_SELECTION,
    RR_HELD_FADING,
    RR_HELD_TRANSIENT,
    RR_HELD_EXTERNAL,
    RR_HELD_SWING,
    RR_HELD_HEAVY_LOAD,
    RR_HELD_UNPROVED,
};

typedef struct {
    uint16_t reason;
    uint16_t zone; // counted from 0
} rr_hold;

typedef struct {
    int64_t sample;   // the one that decided it, counted from 0
    uint32_t signals; // the whole word from here on, with the inputs above it
    uint32_t detail;
    uint32_t lane;  // 0 supervises; the others show what another swing method would have done
    float location; // in line lengths, while RR_LOCATED is on
    rr_hold hold;
    uint32_t alarms;
} rr_change;

#endif
