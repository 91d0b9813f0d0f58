// Distances and speeds are impedances times the loop's current. That makes them voltages, which
// do not depend on the size of the line or its sources: a slip of s Hz crosses the line angle at
// pi * s per unit a second.
#include "relay/swing/auto/loop_proof.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"
#include "relay/swing/centre.h"

// Across the line angle. A swing is this near only beyond 151 degrees, where none lingers.
#define ARC_VOLTAGE 0.25f
#define ARC_KEPT_VOLTAGE 0.3f
#define BOLTED_VOLTAGE 0.08f // 171 degrees
#define FAULT_ANGLE_TAN 0.7f // 35 degrees from the line's; load lies further off
#define JUMP 0.1f            // more than a load step moves a loop
#define UNMOVED 0.05f

// The far source moves a fault through its resistance, but at a fraction of the swing's pace.
#define STILL_SHARE 0.3f
#define LEAST_STILL_PU_S 0.12f // three times noise, and a third of a 0.1 Hz slip
#define MOST_STILL_PU_S 2.5f
#define ARC_WANDER_PU_S 0.6f // what a real arc may do, where no swing can be mistaken for it
#define STILL_BEATS 4
// A loop that shares one phase with the fault also slows down, but far less than the faulted one.
#define OUTPACED_RATIO 2.0f
#define SWINGING_PU_S 0.3f
#define RECENT_POINTS (10 * RR_CYCLE) // for a CT or a capacitive VT to recover
// Two cycles for the speed to settle, the stillness, and time to spare.
#define PROOF_POINTS (7 * RR_CYCLE / 2)
#define LONGEST_DOUBT_BEATS (7 * RR_BEATS) // an arc that keeps changing must not put a trip off

// A resistive fault moves as the far source does. But switching does not take this much
// voltage at a stroke, so it may run the timers of the delayed zones that it lands in.
#define STRUCK_DIP 0.05f
#define ZONE_2 0x2u
#define DELAYED_ZONES 0x6u

// A fault at the very centre of a slip changes nothing at first; the loop just stops. A swing that
// turns back slows evenly, and is this slow for at most two cycles.
#define STOPPED_SHARE 0.25f
#define STOPPED_BEATS 20
#define ARRIVAL_BEATS 23
#define LEAST_ARRIVAL_PU_S 0.2f
// The last resort, whatever came before: no system stays past 151 degrees.
#define RESTING 0.02f
#define RESTING_S 1.0f

typedef struct {
    rr_phasor z;
    float current, off_axis, speed_pu_s;
    bool unbalanced;
    bool outpaced; // in a swing, another loop stands far stiller
} view;

static rr_phasor z_at(const rr_loop_proof *p, const rr_measure *m, int loop, uint32_t beats_ago)
{
    const uint32_t slot = (m->point / RR_BEAT - beats_ago) % RR_PAST_BEATS;
    return (rr_phasor){p->z_re[slot][loop], p->z_im[slot][loop]};
}

static float loop_current(const rr_measure *m, int loop)
{
    return rr_abs(rr_loop_iz(&m->loops, loop));
}

// Over the cycle that ended `beats_ago`.
static float speed_at(const rr_loop_proof *p, const rr_measure *m, int loop, uint32_t beats_ago)
{
    const rr_phasor moved =
        rr_sub(z_at(p, m, loop, beats_ago), z_at(p, m, loop, beats_ago + RR_BEATS));
    return rr_abs(moved) * loop_current(m, loop) * m->frequency.hz;
}

static float distance(const view *v, rr_phasor from)
{
    return rr_abs(rr_sub(v->z, from)) * v->current;
}

static void record(rr_loop_proof *restrict p, const rr_measure *restrict m)
{
    const uint32_t slot = m->point / RR_BEAT % RR_PAST_BEATS;
    const rr_loops *l = &m->loops;
    for (int k = 0; k < RR_WIDTH; k++) {
        const rr_phasor z = rr_loop_z(l, k);
        p->z_re[slot][k] = z.re;
        p->z_im[slot][k] = z.im;
    }
}

static float least_speed(const rr_loop_proof *p, const rr_swing_input *in)
{
    float least = MOST_STILL_PU_S;
    for (int k = 0; k < RR_LOOPS; k++)
        if (loop_current(in->measure, k) > in->setup->min_current)
            least = rr_min(least, speed_at(p, in->measure, k, 0));
    return least;
}

static uint32_t permitted(const rr_loop_case *c)
{
    return (c->proved ? c->zones : 0) | c->struck_zones;
}

static void reopen_cases(rr_loop_proof *p, const rr_measure *m, bool follow_up)
{
    for (int k = 0; k < RR_LOOPS; k++) {
        rr_loop_case *c = &p->loops[k];
        // A fault that ripples before it is proved is still measured from the calm state.
        if (!follow_up || permitted(c))
            c->before = z_at(p, m, k, 2);
        c->before_v1 = rr_abs(rr_measure_past(m, 2)->v1);
        c->before_pu_s = c->proved ? speed_at(p, m, k, 2) : 0.0f;
        p->doubted_zones |= permitted(c);
        c->was_struck = c->struck_zones != 0;
        c->struck_zones = 0;
        c->proved = false;
        c->still_beats = 0;
    }
}

static bool stands_like_a_fault(rr_loop_case *c, const view *v, const rr_measure *m,
                                rr_proof_context context)
{
    const float moved = distance(v, c->before);
    const bool same_fault = c->zones && moved < UNMOVED;
    float limit = context.trusting ? MOST_STILL_PU_S : STILL_SHARE * context.pace_pu_s;
    if (v->unbalanced && moved > JUMP && context.pace_pu_s < SWINGING_PU_S)
        limit = rr_max(limit, ARC_WANDER_PU_S);
    limit = same_fault ? rr_max(limit, 2.0f * c->before_pu_s) : limit;
    const bool still = v->speed_pu_s < rr_clamp(limit, LEAST_STILL_PU_S, MOST_STILL_PU_S);
    const bool resistive =
        moved > JUMP && (v->unbalanced || fabsf(v->z.im) < FAULT_ANGLE_TAN * v->z.re);
    const bool placed = v->off_axis < ARC_VOLTAGE || resistive || same_fault;
    const bool prompted =
        m->abrupt.since >= RR_RATE_SETTLED_POINTS && (m->abrupt.since < RECENT_POINTS || c->proved);
    c->still_beats = rr_held(c->still_beats, still && placed && prompted && !v->outpaced);
    return c->still_beats >= STILL_BEATS;
}

// Judged once, as soon as the window holds the new state alone. Clearing a fault late in a
// swing can lower the voltage too.
static bool struck(const rr_loop_case *c, const view *v, const rr_swing_input *in, uint32_t zones,
                   rr_proof_context context)
{
    const rr_measure *m = in->measure;
    // A quadrilateral only starts to pick up then, so it needs a beat more.
    const int32_t beats = in->setup->resistance[RR_ZONES - 1] > 0.0f ? 2 : 1;
    const int32_t since = m->abrupt.since;
    if (since < RR_SETTLED_POINTS || since >= RR_SETTLED_POINTS + beats * RR_BEAT)
        return false;
    if (context.fault_on)
        return c->was_struck && distance(v, c->before) < UNMOVED;
    const float drift =
        context.pace_pu_s * (float)(since + 2 * RR_BEAT) / (RR_CYCLE * m->frequency.hz);
    // Beside a stiff bus the voltage holds, but no switching throws a calm line into zone 2.
    const bool dipped = c->before_v1 - rr_abs(m->now.v1) > STRUCK_DIP + drift;
    return (dipped || (context.trusting && (zones & ZONE_2))) &&
           distance(v, c->before) > JUMP + drift;
}

static bool stopped_dead(rr_loop_case *c, const view *v, float arrival_pu_s)
{
    c->arrival_pu_s = c->stopped_beats ? c->arrival_pu_s : arrival_pu_s;
    const bool stopped = v->off_axis < BOLTED_VOLTAGE && c->arrival_pu_s > LEAST_ARRIVAL_PU_S &&
                         !v->outpaced &&
                         v->speed_pu_s < rr_min(STOPPED_SHARE * c->arrival_pu_s, MOST_STILL_PU_S);
    c->stopped_beats = rr_held(c->stopped_beats, stopped);
    return c->stopped_beats >= STOPPED_BEATS;
}

static bool at_rest(rr_loop_case *c, const view *v, const rr_setup *setup)
{
    const bool resting = v->off_axis < ARC_VOLTAGE && distance(v, c->rest) < RESTING;
    c->rest = resting ? c->rest : v->z;
    c->resting_beats = rr_held(c->resting_beats, resting);
    return c->resting_beats > rr_beats(setup, RESTING_S);
}

static void judge(rr_loop_proof *p, const rr_swing_input *in, int loop, uint32_t zones,
                  float stillest_pu_s, rr_proof_context context)
{
    const rr_measure *m = in->measure;
    rr_loop_case *c = &p->loops[loop];
    view v = {.z = z_at(p, m, loop, 0),
              .current = loop_current(m, loop),
              .speed_pu_s = speed_at(p, m, loop, 0),
              .unbalanced = !in->open_poles && rr_measure_unbalanced(m, in->setup)};
    v.off_axis = fabsf(v.z.im) * v.current;
    v.outpaced = context.pace_pu_s > SWINGING_PU_S &&
                 v.speed_pu_s > OUTPACED_RATIO * stillest_pu_s + LEAST_STILL_PU_S;
    // A speed taken across a switching is the switching's, not a swing's.
    const bool smooth = m->abrupt.since > RR_SETTLED_POINTS + (ARRIVAL_BEATS + RR_BEATS) * RR_BEAT;
    const bool standing = stands_like_a_fault(c, &v, m, context);
    const bool stopped = stopped_dead(c, &v, smooth ? speed_at(p, m, loop, ARRIVAL_BEATS) : 0.0f);
    const bool rested = at_rest(c, &v, in->setup);

    const bool unlike_a_fault = v.unbalanced
                                    ? v.outpaced && v.speed_pu_s > STILL_SHARE * context.pace_pu_s
                                    : v.off_axis > ARC_KEPT_VOLTAGE;
    const bool left = unlike_a_fault && distance(&v, c->anchor) > JUMP;
    if (standing || stopped || rested) {
        c->anchor = c->proved ? c->anchor : v.z;
        c->proved = true;
        c->zones = zones;
    } else if (c->proved ? left : m->abrupt.since > PROOF_POINTS) {
        c->proved = false;
        c->zones = 0;
    }
    c->zones &= zones;
    // In a swing, an unbalanced fault drags healthy loops along, so there only stillness will do.
    const bool from_calm = context.trusting || (c->was_struck && c->struck_calm);
    if ((from_calm || (!v.unbalanced && !in->open_poles)) && struck(c, &v, in, zones, context)) {
        c->struck_zones = DELAYED_ZONES;
        c->struck_calm = from_calm;
        c->struck_at = v.z;
    }
    // A long line can ring for too long to stand still, and zone 1 may wait for it to settle.
    if (c->struck_zones && c->struck_calm && distance(&v, c->struck_at) < UNMOVED)
        c->struck_zones = zones;
    c->struck_zones &= zones;
}

void rr_loop_proof_step(rr_loop_proof *p, const rr_swing_input *in, rr_proof_context context)
{
    const rr_measure *m = in->measure;
    record(p, m);
    if (m->abrupt.since < RR_BEAT)
        reopen_cases(p, m, context.follow_up);
    const float stillest_pu_s = in->pickups[RR_ZONES - 1] ? least_speed(p, in) : 0.0f;
    for (int zone = 0; zone < RR_ZONES; zone++)
        p->faulted[zone] = 0;
    for (int k = 0; k < RR_LOOPS; k++) {
        rr_loop_case *c = &p->loops[k];
        uint32_t zones = 0;
        for (int zone = 0; zone < RR_ZONES; zone++)
            zones |= (in->pickups[zone] >> k & 1u) << zone;
        if (!zones) {
            c->zones = c->struck_zones = 0;
            c->proved = false;
            c->still_beats = c->stopped_beats = c->resting_beats = 0;
            continue;
        }
        judge(p, in, k, zones, stillest_pu_s, context);
        for (int zone = 0; zone < RR_ZONES; zone++)
            p->faulted[zone] |= (permitted(c) >> zone & 1u) << k;
    }
    if (p->faulted[RR_ZONES - 1] || m->abrupt.since > PROOF_POINTS)
        p->doubted_zones = 0;
    p->doubted_beats = rr_held(p->doubted_beats, p->doubted_zones);
}

bool rr_loop_proof_undecided(const rr_loop_proof *p)
{
    return p->doubted_zones && p->doubted_beats <= LONGEST_DOUBT_BEATS;
}
