// The recloser (79). Whether one pole opened or three is read from the currents.
#ifndef RR_RECLOSER_H
#define RR_RECLOSER_H

#include "relay/schemes/trip.h"

enum { RR_READY, RR_OPENING, RR_DEAD_TIME, RR_RECLAIM, RR_LOCKED_OUT };

typedef struct {
    int32_t state;
    int64_t since;         // the sample at which that state began
    int64_t by_hand_until; // a trip before this sample follows a close by hand
    int64_t close_until;   // the end of CLOSE
    int64_t flowing_timer;
    uint32_t seen_poles; // the trip's, a point ago
    int32_t shot;        // counted from 1; 0 while ready
    uint32_t poles;      // that were tripped for this shot
    uint32_t locked;     // why
} rr_recloser;

typedef struct {
    const rr_trip *trip;
    uint32_t flowing;        // a bit for each phase that carries current
    bool breaker_open, dead; // by its contact; by that, or for want of voltage and current
    bool breaker_failed;
    bool forbidden; // by a transfer trip or a slip
    bool doubted;   // so it must not close just now
    bool dead_line, in_step;
} rr_recloser_input;

// Call after the trip logic. Returns RR_CLOSE and RR_LOCKOUT.
uint32_t rr_recloser_step(rr_recloser *r, const rr_recloser_input *in, const rr_setup *setup,
                          int64_t sample);
// A long gap is a simulator's case that was stopped, and the next begins afresh.
void rr_recloser_resume(rr_recloser *r, const rr_setup *setup, int64_t sample, float blind_s);
// Whether a trip now must be of three poles, since no single one would be closed again.
bool rr_recloser_wants_three_poles(const rr_recloser *r, const rr_trip *trip, int64_t sample);
// Whether it has only just closed, so that any fault ahead is the one that it closed onto.
bool rr_recloser_just_closed(const rr_recloser *r, const rr_setup *setup, int64_t sample);
// Whether it has given up with one pole open.
bool rr_recloser_left_a_pole(const rr_recloser *r);

#endif
