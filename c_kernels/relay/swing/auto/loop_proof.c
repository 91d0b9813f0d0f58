// A loop is proved if it fits the unbalance, if the voltage was struck down, or if it stands still
// on the line angle. Distances and speeds are impedances times the loop's current. In those volts,
// a swing moves at about half the speed of its angle, whatever the system.
#include "relay/swing/auto/loop_proof.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"
#include "relay/swing/centre.h"

#define STRUCK_VOLTAGE 0.15f // more than switching a line takes off the least voltage
#define STRUCK_POINTS 84     // later, the swing's own course can no longer be foretold
#define FALLING_PU_S 1.5f    // still falling so fast, it is a swing that a clearing has let loose
#define ARC_VOLTAGE 0.25f  // the most that a fault lies off the line angle: 151 degrees, in a swing
#define STILL_PU_S 0.12f   // under half the pace of a 0.1 Hz slip
#define STOPPED_SHARE 0.3f // of the swing's pace: no rotor brakes so suddenly
#define SLOWED_SHARE 0.45f // will do just after an abrupt change
// A loop that was faulted before a change still is, unless it now lies where load does, or moves.
#define LOAD_VOLTAGE 0.45f
#define ARC_WANDER_PU_S 0.4f
#define STILL_BEATS (RR_BEATS / 2)
#define STOPPED_BEATS (2 * RR_BEATS) // with no abrupt change to prompt it
#define RESTING_VOLTAGE 0.02f        // a fault that crept in stays within this
#define UNMOVED_VOLTAGE 0.05f        // a proof holds for any zone that the loop enters within this
#define CLEARED_VOLTAGE 0.1f // a change that moves a faulted loop so far may have cleared it

enum { UNPROVED, BY_UNBALANCE, BY_PLACE };

typedef struct {
    rr_phasor z;
    float current, off_axis, speed_pu_s;
} place;

static place locate(const rr_measure *m, int loop)
{
    const rr_phasor z = rr_loop_z(&m->loops, loop);
    const float current = rr_abs(rr_loop_iz(&m->loops, loop));
    const rr_phasor moved = rr_sub(z, rr_loop_z(rr_measure_past_loops(m, RR_BEATS), loop));
    return (place){z, current, fabsf(z.im) * current, rr_abs(moved) * current * m->frequency.hz};
}

static bool within(const place *at, rr_phasor from, float voltage)
{
    return rr_norm(rr_sub(at->z, from)) * rr_square(at->current) < rr_square(voltage);
}

static void note_change(rr_loop_proof *p, const rr_swing_input *in, float pace_pu_s)
{
    const rr_loops *before = rr_measure_past_loops(in->measure, 2);
    p->unseen = p->changed_in_gap = false;
    p->level_before = INFINITY;
    // A rise faster than the swing's own is a fault that has just cleared.
    p->slope_before = rr_min(
        (rr_level(in, 2) - rr_level(in, 2 + RR_BEATS)) * in->measure->frequency.hz, pace_pu_s);
    for (int k = 0; k < RR_LOOPS; k++) {
        rr_loop_case *c = &p->loops[k];
        c->was_proved = c->proof || (c->was_proved && p->changed_recently);
        p->level_before =
            rr_min(p->level_before, rr_least_voltage(rr_loop_v(before, k), rr_loop_iz(before, k),
                                                     in->setup->reach[RR_ZONES - 1]));
        c->before = rr_loop_z(before, k);
    }
}

// A balanced change that left the line's least voltage well below where the swing was taking it.
static bool struck(const rr_loop_proof *p, const rr_swing_input *in, float pace_pu_s)
{
    const rr_measure *m = in->measure;
    const int32_t since = m->abrupt.since;
    if (p->unseen || since < RR_SETTLED_POINTS || since >= STRUCK_POINTS || in->open_poles ||
        rr_measure_unbalanced(m, in->setup))
        return false;
    const float elapsed_s = (float)(since + 2 * RR_BEAT) / (RR_CYCLE * m->frequency.hz);
    const float foretold = fabsf(p->level_before + p->slope_before * elapsed_s);
    const float bend = rr_square(rr_max(pace_pu_s, -p->slope_before) * elapsed_s);
    const float level = rr_level(in, 0);
    const float falling_pu_s = (rr_level(in, RR_BEATS / 4) - level) * 4.0f * m->frequency.hz;
    return level < foretold - bend - STRUCK_VOLTAGE && falling_pu_s < FALLING_PU_S;
}

static bool stands_still(rr_loop_case *c, const place *at, bool prompted, float pace_pu_s,
                         const rr_setup *setup)
{
    const bool on_axis = at->off_axis < ARC_VOLTAGE;
    const bool stopped = on_axis && at->speed_pu_s < STOPPED_SHARE * pace_pu_s;
    const bool stayed =
        c->was_proved && at->off_axis < LOAD_VOLTAGE && at->speed_pu_s < ARC_WANDER_PU_S;
    const bool still = on_axis && at->speed_pu_s < rr_max(STILL_PU_S, SLOWED_SHARE * pace_pu_s);
    const bool resting = on_axis && within(at, c->rest, RESTING_VOLTAGE);
    c->rest = resting ? c->rest : at->z;
    c->still_beats = rr_held(c->still_beats, prompted && (still || stayed));
    c->stopped_beats = rr_held(c->stopped_beats, stopped);
    c->resting_beats = rr_held(c->resting_beats, resting);
    return c->still_beats >= STILL_BEATS || c->stopped_beats >= STOPPED_BEATS ||
           c->resting_beats > rr_beats(setup, RR_LONGEST_TURN_S);
}

// A proof stands until the loop jumps or leaves the zones, and covers no zone that it drifts into.
// One that rested on unbalance outlives that only while the loop stays where it was.
static void keep_proof(rr_loop_case *c, const place *at, uint32_t zones, int32_t since)
{
    const bool unmoved = within(at, c->anchor, UNMOVED_VOLTAGE);
    const bool jumped =
        c->was_proved && since < RR_RATE_SETTLED_POINTS && !within(at, c->before, CLEARED_VOLTAGE);
    if (jumped || (!zones && since >= STRUCK_POINTS) || (c->proof == BY_UNBALANCE && !unmoved))
        c->proof = UNPROVED;
    c->zones = !c->proof ? 0 : unmoved && c->proof == BY_PLACE ? zones : c->zones & zones;
}

static void prove(rr_loop_case *c, const place *at, int proof, uint32_t zones)
{
    c->proof = proof;
    c->anchor = at->z;
    c->zones = proof ? zones : 0;
}

static uint32_t zones_holding(const uint32_t pickups[RR_ZONES], uint32_t loops)
{
    uint32_t zones = 0;
    for (int zone = 0; zone < RR_ZONES; zone++)
        zones |= (uint32_t)((pickups[zone] & loops) == loops) << zone;
    return zones;
}

void rr_loop_proof_step(rr_loop_proof *p, const rr_swing_input *in, const rr_steady *steady)
{
    const int32_t since = in->measure->abrupt.since;
    if (since < RR_BEAT || p->changed_in_gap)
        note_change(p, in, steady->pace_pu_s);
    const uint32_t fitting = rr_faulted_loop_step(&p->unbalance, in, steady->swung);
    const bool was_struck = struck(p, in, steady->pace_pu_s);
    const bool prompted = !p->unseen && since >= RR_RATE_SETTLED_POINTS && since < RR_RECENT_POINTS;
    p->changed_recently = since < STRUCK_POINTS + RR_BEAT && in->pickups[RR_ZONES - 1];
    for (int zone = 0; zone < RR_ZONES; zone++)
        p->faulted[zone] = 0;
    for (int k = 0; k < RR_LOOPS; k++) {
        rr_loop_case *c = &p->loops[k];
        const place at = locate(in->measure, k);
        const bool still = stands_still(c, &at, prompted, steady->pace_pu_s, in->setup);
        const uint32_t zones = zones_holding(in->pickups, 1u << k);
        if (fitting) // where rival loops fit, a zone must hold them all
            prove(c, &at, fitting >> k & 1u ? BY_UNBALANCE : UNPROVED,
                  zones_holding(in->pickups, fitting));
        else if (was_struck || (still && zones && since >= RR_SETTLED_POINTS))
            prove(c, &at, BY_PLACE, zones);
        else
            keep_proof(c, &at, zones, since);
        for (int zone = 0; zone < RR_ZONES; zone++)
            p->faulted[zone] |= (c->zones >> zone & 1u) << k;
    }
}
