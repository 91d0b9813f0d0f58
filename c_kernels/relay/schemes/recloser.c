#include "relay/schemes/recloser.h"

#include "relay/maths.h"
#include "relay/signals.h"

#define LONGEST_OPENING_S 0.5f // longer than breaker failure takes
#define ONTO_FAULT_S 0.2f      // after the contacts touch
#define BY_HAND_S 0.5f         // a fault that was there at closing has tripped by then
#define STOPPED_CASE_S 0.5f

static void enter(rr_recloser *r, int32_t state, int64_t sample)
{
    r->state = state;
    r->since = sample;
    r->flowing_timer = 0;
}

static void lock_out(rr_recloser *r, uint32_t why, int64_t sample)
{
    enter(r, RR_LOCKED_OUT, sample);
    r->locked = why;
}

// Only a quick trip shows that the fault was on this line, where it may be an arc.
static bool may_follow(uint32_t cause, const rr_setup *setup)
{
    if (cause >= RR_BY_PHASE_OVERCURRENT && cause <= RR_BY_NEGATIVE_OVERCURRENT) {
        const rr_curve_setup *curve = &setup->overcurrent[cause - RR_BY_PHASE_OVERCURRENT];
        return curve->scale_s + curve->least_s == 0.0f;
    }
    return (cause == RR_BY_ZONE1 && !(setup->reversed & 1u)) || cause == RR_BY_PILOT ||
           cause == RR_BY_WEAK_INFEED;
}

static void begin_shot(rr_recloser *r, const rr_trip *trip, const rr_setup *setup, int64_t sample)
{
    const bool own_close = r->shot && trip->cause == RR_BY_ONTO_FAULT;
    r->poles = trip->poles;
    if (r->shot >= setup->recloser.shots) {
        lock_out(r, RR_LOCKED_LAST_SHOT, sample);
    } else if (!own_close && (!may_follow(trip->cause, setup) || sample < r->by_hand_until)) {
        lock_out(r, RR_LOCKED_BY_TRIP, sample);
    } else {
        r->shot++;
        enter(r, RR_OPENING, sample);
    }
}

static bool one_pole_open(const rr_recloser *r, const rr_recloser_input *in)
{
    return rr_one_bit(r->poles) && in->flowing == (RR_ALL_PHASES & ~r->poles);
}

static bool checked(const rr_recloser_input *in, const rr_recloser_setup *setup)
{
    return (!setup->on_dead_line && !setup->on_synchronism) ||
           (setup->on_dead_line && in->dead_line) || (setup->on_synchronism && in->in_step);
}

static void wait_to_close(rr_recloser *r, const rr_recloser_input *in, const rr_setup *setup,
                          int64_t sample)
{
    const rr_recloser_setup *times = &setup->recloser;
    const bool single = one_pole_open(r, in);
    const int64_t overdue =
        sample - r->since -
        (single ? times->single_pole_samples : times->dead_samples[r->shot - 1]);
    const bool flowing = in->flowing == RR_ALL_PHASES && !in->trip->poles;
    const int64_t flowed = rr_lasted(&r->flowing_timer, flowing, sample);
    if (flowed > rr_samples(setup, LONGEST_OPENING_S) || (flowing && overdue >= 0)) {
        enter(r, RR_RECLAIM, sample); // something else has closed it; until then it may yet open
    } else if (overdue >= 0 && !in->trip->poles && !in->doubted && (single || checked(in, times))) {
        enter(r, RR_RECLAIM, sample);
        r->close_until = sample + times->pulse_samples;
    } else if (overdue > times->wait_samples) {
        lock_out(r, RR_LOCKED_CHECK, sample);
    }
}

static void reclaim(rr_recloser *r, const rr_recloser_input *in, const rr_setup *setup,
                    int64_t sample)
{
    const int64_t lasted = sample - r->since;
    const bool overdue = lasted > setup->recloser.wait_samples;
    const bool still_open = r->poles && (in->breaker_open || one_pole_open(r, in));
    if (still_open && overdue)
        lock_out(r, RR_LOCKED_NOT_CLOSED, sample);
    else if (!still_open && lasted >= setup->recloser.reclaim_samples)
        *r = (rr_recloser){0};
    else if (overdue || in->flowing == RR_ALL_PHASES)
        r->poles = 0;
}

// It is ready again once the line has been back in service for the reclaim time.
static void stay_locked(rr_recloser *r, const rr_recloser_input *in, const rr_setup *setup,
                        int64_t sample)
{
    if (!rr_one_bit(in->trip->poles ? in->trip->poles : r->poles))
        r->poles = 0;
    if (in->flowing != RR_ALL_PHASES || in->trip->poles)
        r->since = sample;
    else if (sample - r->since >= setup->recloser.reclaim_samples)
        *r = (rr_recloser){0};
}

uint32_t rr_recloser_step(rr_recloser *r, const rr_recloser_input *in, const rr_setup *setup,
                          int64_t sample)
{
    const uint32_t new_poles = in->trip->poles & ~r->seen_poles;
    if (in->breaker_open && r->poles)
        r->poles = RR_ALL_PHASES;
    if (r->state == RR_LOCKED_OUT) {
        stay_locked(r, in, setup, sample);
    } else if (in->forbidden || in->breaker_failed) {
        lock_out(r, in->breaker_failed ? RR_LOCKED_NOT_OPENED : RR_LOCKED_BY_TRIP, sample);
    } else if (r->state == RR_OPENING) {
        r->poles |= in->trip->poles;
        if (!(in->flowing & r->poles))
            enter(r, RR_DEAD_TIME, sample);
        else if (sample - r->since > rr_samples(setup, LONGEST_OPENING_S))
            lock_out(r, RR_LOCKED_NOT_OPENED, sample);
    } else if (new_poles &&
               (in->flowing || r->state != RR_DEAD_TIME || r->poles != RR_ALL_PHASES)) {
        begin_shot(r, in->trip, setup, sample);
    } else if (r->state == RR_DEAD_TIME) {
        wait_to_close(r, in, setup, sample);
    } else if (r->state == RR_RECLAIM) {
        reclaim(r, in, setup, sample);
    } else if (in->dead) {
        r->by_hand_until = sample + rr_samples(setup, BY_HAND_S);
    }
    r->seen_poles = in->trip->poles;
    return (r->state == RR_RECLAIM && sample < r->close_until ? RR_CLOSE : 0u) |
           (r->state == RR_LOCKED_OUT ? RR_LOCKOUT : 0u);
}

void rr_recloser_resume(rr_recloser *r, const rr_setup *setup, int64_t sample, float blind_s)
{
    if (blind_s < STOPPED_CASE_S)
        return;
    if (r->state == RR_LOCKED_OUT)
        r->since = sample - setup->recloser.reclaim_samples;
    else
        *r = (rr_recloser){0};
}

bool rr_recloser_wants_three_poles(const rr_recloser *r, const rr_trip *trip, int64_t sample)
{
    // The trip that began a shot may outlast the pole's opening.
    const bool same_trip = r->seen_poles && r->seen_poles == r->poles && trip->poles == r->poles;
    return r->state == RR_LOCKED_OUT || sample < r->by_hand_until ||
           (r->state != RR_READY && !same_trip);
}

bool rr_recloser_just_closed(const rr_recloser *r, const rr_setup *setup, int64_t sample)
{
    return r->state == RR_RECLAIM &&
           sample - r->since < rr_samples(setup, setup->recloser.closing_s + ONTO_FAULT_S);
}

bool rr_recloser_left_a_pole(const rr_recloser *r)
{
    return r->state == RR_LOCKED_OUT && rr_one_bit(r->poles);
}
