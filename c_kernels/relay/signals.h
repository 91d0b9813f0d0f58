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
    RR_SEND = 0x4000,
    RR_CLOSE = 0x8000,
    RR_LOCKOUT = 0x10000,
    RR_BREAKER_FAILED = 0x20000,
    RR_RETRIP = 0x40000,
    RR_OVERCURRENT = 0x80000,
    RR_SEND_A = 0x100000,
    RR_SEND_B = 0x200000,
    RR_SEND_C = 0x400000,
};

// The inputs word. With no bit set, the relay works from its samples alone.
enum {
    RR_IN_BREAKER_OPEN = 0x1,
    RR_IN_EXTERNAL_BLOCK = 0x2,
    RR_IN_RESET = 0x4,
    RR_IN_FAULT = 0x8,
    RR_IN_RECEIVE = 0x10,
    RR_IN_RECEIVE_A = 0x20,
    RR_IN_RECEIVE_B = 0x40,
    RR_IN_RECEIVE_C = 0x80,
    RR_IN_TRANSFER_TRIP = 0x100,
    RR_ALL_INPUTS = 0x1ff,
};
#define RR_INPUT_COUNT 9

// A change's `detail`: each zone's loops, from bit 0 up, then the located fault's phases (A, B, C
// and ground) and why it tripped.
enum { RR_DETAIL_PHASES_SHIFT = 20, RR_DETAIL_TRIP_SHIFT = 24 };
enum { RR_ALL_PHASES = 0x7, RR_GROUND = 0x8 };
enum {
    RR_BY_ZONE1,
    RR_BY_ZONE2,
    RR_BY_ZONE3,
    RR_BY_OST,
    RR_BY_ONTO_FAULT,
    RR_BY_PILOT,
    RR_BY_WEAK_INFEED,
    RR_BY_PHASE_OVERCURRENT,
    RR_BY_GROUND_OVERCURRENT,
    RR_BY_NEGATIVE_OVERCURRENT,
    RR_BY_TRANSFER,
    RR_BY_POLE_DISCREPANCY,
};
// Why SEND is on.
enum { RR_SENT_PERMISSION, RR_SENT_ECHO, RR_SENT_BLOCK, RR_SENT_BLIND };
// Why LOCKOUT is.
enum {
    RR_LOCKED_BY_TRIP,
    RR_LOCKED_LAST_SHOT,
    RR_LOCKED_NOT_OPENED,
    RR_LOCKED_CHECK,
    RR_LOCKED_NOT_CLOSED,
};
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

// What the schemes add to their signals.
typedef struct {
    uint8_t overcurrent; // a bit for each element that is picked up
    uint8_t sent, locked;
    uint8_t shot; // counted from 1
} rr_scheme_detail;

typedef struct {
    int64_t sample;   // the one that decided it, counted from 0
    uint32_t signals; // the whole word from here on
    uint32_t detail;
    uint32_t lane;  // 0 supervises; the others show what another swing method would have done
    float location; // in line lengths, while RR_LOCATED is on
    rr_hold hold;
    uint32_t alarms;
    uint32_t inputs;
    rr_scheme_detail schemes;
} rr_change;

#endif
