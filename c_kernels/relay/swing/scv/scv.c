// Zero-setting power-swing blocking by the swing-centre voltage (Benmouyal, Hou and Tziouvaras).
// Slopes are in pu a cycle, and the thresholds are those of the SEL-421's manual.
#include "relay/maths.h"
#include "relay/signals.h"
#include "relay/swing/scv/scv_release.h"

#define SLOW_SLOPE 0.0026f // a slip of 0.05 Hz
#define SLOW_BEATS (5 * RR_BEATS)
#define FAST_SLOPE 0.0172f // 0.33 Hz
#define FAST_BEATS 14
#define FAULT_SLOPE 0.55f // 10.5 Hz
#define STEEP_SLOPE 0.2f  // a fault too, if it bends by STEEP_BEND
#define STEEP_BEND 0.23f
#define INHIBIT_BEATS (RR_BEATS / 2)
#define LEAST_SCV 0.05f
#define MOST_SCV 0.85f
#define AWAY_BEATS (30 * RR_BEATS)
#define STILL_BEATS (10 * RR_BEATS)
#define RACING_BEATS (4 * RR_BEATS)
#define ALL_POLES 7u
// These three are ours.
#define LONG_FAULT_BEATS (4 * RR_BEATS) // any fault inside zone 1 has reached it by then
#define SOON_BEATS (3 * RR_BEATS)       // from a reverse fault's clearing
#define DEPENDABLE_BEATS (8 * RR_BEATS) // time for the slower slope to take over

enum {
    SCV_PU,
    SLOPE_PU_CYCLE,
    BEND_PU_CYCLE,
    STARTER,
    SLOPE_BLOCK,
    SIGNATURE_BLOCK,
    DEPENDABLE_BLOCK,
    THREE_PHASE_FAULT
};

typedef struct {
    rr_scv_slopes slopes;
    rr_scv_release release;
    bool near;                      // Z1 is in the starter zone
    bool by_slope, by_signature;    // the latch, by what set it
    uint32_t zones;                 // a bit for each that is picked up
    int32_t slow_beats, fast_beats; // signed as the slope is
    int32_t away_beats, still_beats, racing_beats, forward_beats, reverse_beats;
    int32_t inhibit_left, soon_left, dependable_left, unseen_left; // beats
} state;

static bool latched(const state *s)
{
    return s->by_slope || s->by_signature;
}

static bool in_starter_zone(const rr_setup *setup, rr_phasor v1, rr_phasor i1)
{
    const rr_phasor z = rr_div(v1, i1);
    const float zone2 = setup->reach[1], zone3 = setup->reach[2];
    return rr_above(i1, setup->min_current) && fabsf(z.re) < rr_max(2.0f * zone2, 1.5f * zone3) &&
           fabsf(z.im) < rr_max(3.0f * zone2, 2.0f * zone3);
}

// Beats for which a slope has been beyond `least` with one sign.
static int32_t time_slope(int32_t beats, float slope, float least)
{
    if (slope > 0.0f)
        return rr_held(beats > 0 ? beats : 0, slope > least);
    return -rr_held(beats < 0 ? -beats : 0, slope < -least);
}

static void detect_slope(state *s)
{
    const rr_scv_slopes *slopes = &s->slopes;
    const float size = fabsf(slopes->scv), steepness = fabsf(slopes->ultra_fast);
    if (steepness > FAULT_SLOPE || (steepness > STEEP_SLOPE && slopes->bend > STEEP_BEND))
        s->inhibit_left = INHIBIT_BEATS;
    const bool timing = !s->inhibit_left && slopes->since_step > 0;
    s->slow_beats = timing ? time_slope(s->slow_beats, slopes->slow, SLOW_SLOPE) : 0;
    s->fast_beats = timing ? time_slope(s->fast_beats, slopes->fast, FAST_SLOPE) : 0;
    const bool moving = s->slow_beats >= SLOW_BEATS || s->slow_beats <= -SLOW_BEATS ||
                        s->fast_beats >= FAST_BEATS || s->fast_beats <= -FAST_BEATS;
    s->by_slope |= moving && s->near && size > LEAST_SCV && size < MOST_SCV;
}

static void reset(state *s, const rr_swing_input *in)
{
    const rr_scv_slopes *slopes = &s->slopes;
    s->away_beats = rr_held(s->away_beats, !s->near || fabsf(slopes->scv) > MOST_SCV);
    s->still_beats = rr_held(s->still_beats, fabsf(slopes->slow) < SLOW_SLOPE && !s->release.loops);
    s->racing_beats = rr_held(s->racing_beats, fabsf(slopes->ultra_fast) > FAULT_SLOPE);
    if (s->away_beats >= AWAY_BEATS || s->still_beats >= STILL_BEATS ||
        s->racing_beats >= RACING_BEATS || in->open_poles == ALL_POLES || in->potential_lost)
        s->by_slope = s->by_signature = false;
}

static void time_faults(state *s)
{
    const bool free = s->release.loops || !(latched(s) || s->dependable_left);
    s->forward_beats = rr_held(s->forward_beats, s->zones && free);
    s->reverse_beats = rr_held(s->reverse_beats, s->release.reverse);
    if (s->reverse_beats >= LONG_FAULT_BEATS)
        s->soon_left = SOON_BEATS;
}

static void on_beat(state *s, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    const rr_phasor i1 = rr_mul(m->now.iz1, m->to_current);
    s->inhibit_left -= s->inhibit_left > 0;
    s->soon_left -= s->soon_left > 0;
    s->dependable_left -= s->dependable_left > 0;
    s->unseen_left -= s->unseen_left > 0;
    s->near = in_starter_zone(in->setup, m->now.v1, i1);
    rr_scv_slopes_step(&s->slopes, m->now.v1, i1, in->setup->min_current);
    rr_scv_release_step(&s->release, in, &s->slopes, s->near);
    detect_slope(s);
    reset(s, in);
    time_faults(s);
}

// The signature detector and the dependable block answer a pickup before it can trip.
static void on_pickup(state *s, uint32_t new_zones)
{
    if (!s->zones && (s->unseen_left || rr_scv_slopes_smooth(&s->slopes))) {
        s->by_signature = true;
        s->away_beats = s->still_beats = 0;
    }
    if (((new_zones & RR_Z1) && s->forward_beats >= LONG_FAULT_BEATS) ||
        ((new_zones & RR_Z2) && s->soon_left)) {
        s->dependable_left = DEPENDABLE_BEATS;
        s->release = (rr_scv_release){0}; // it spoke of the fault that has just gone
    }
}

static void report(const state *s, rr_swing_output *out)
{
    const bool block = latched(s) || s->dependable_left;
    const uint32_t released = s->release.loops;
    for (int zone = 0; zone < RR_ZONES; zone++)
        out->restraint.loops[zone] = block ? RR_ALL_LOOPS & ~released : 0;
    out->swinging = block && !released;
    out->signals = out->swinging ? RR_BLOCK : 0u;
    out->traces[SCV_PU] = s->slopes.scv;
    out->traces[SLOPE_PU_CYCLE] = s->slopes.fast;
    out->traces[BEND_PU_CYCLE] = s->slopes.bend;
    out->traces[STARTER] = s->near;
    out->traces[SLOPE_BLOCK] = s->by_slope;
    out->traces[SIGNATURE_BLOCK] = s->by_signature;
    out->traces[DEPENDABLE_BLOCK] = s->dependable_left > 0;
    out->traces[THREE_PHASE_FAULT] = s->release.three_phase;
}

static void step(void *memory, const rr_swing_input *in, rr_swing_output *out)
{
    state *s = memory;
    const uint32_t zones = rr_zones_of(in->pickups);
    const uint32_t new_zones = zones & ~s->zones;
    if (in->measure->beat)
        on_beat(s, in);
    if (new_zones)
        on_pickup(s, new_zones);
    s->zones = zones;
    if (in->measure->beat || new_zones)
        report(s, out);
}

// The latch outlives a gap. Until the slopes have a history again, a pickup counts as a swing's.
static void resume(void *memory, const rr_setup *setup, float blind_s)
{
    (void)setup, (void)blind_s;
    state *s = memory;
    *s = (state){.by_slope = s->by_slope,
                 .by_signature = s->by_signature,
                 .unseen_left = RR_SCV_BEATS + RR_BEATS,
                 .slopes = {.since_step = INT32_MAX, .mean_bend = s->slopes.mean_bend}};
}

const rr_swing_method rr_scv = {
    .name = "scv",
    .settings = "",
    .traces = "voltage_pu slope_pu_cycle bend_pu_cycle starter slope_block signature_block "
              "dependable_block three_phase_fault",
    .state_size = sizeof(state),
    .step = step,
    .resume = resume,
};
