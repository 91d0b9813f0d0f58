#include "relay/elements/distance.h"

#include "relay/elements/selection.h"
#include "relay/elements/shapes.h"
#include "relay/maths.h"

#define PICKUP_POINTS 4  // longer than a phasor takes to cut a corner of a zone on its way past
#define DROPOUT_POINTS 8 // rides through a change of loop, or of polarising voltage
// As a breaker opens, the window empties and the impedance wanders. A fault that comes nearer
// raises the current, so no zone picks up while it has fallen this far in half a cycle.
#define FADING_RATIO 0.8f
// A CT that collapses in mid-fault moves the impedance at once, before its distortion shows.
#define CHANGED_AGAIN_POINTS (RR_CYCLE / 2)

// While a fault spreads, the old loop leaves the zone before the new one arrives. The zone holds
// on for as long as the current is still growing towards the new fault's.
static bool spreading(const rr_measure *m)
{
    const rr_sequences *before = rr_measure_past(m, RR_BEATS / 2);
    return m->abrupt.since < RR_SETTLED_POINTS && rr_norm(m->now.iz1) > rr_norm(before->iz1);
}

static void debounce(rr_pickup *p, uint32_t *picked, uint32_t loops, const rr_measure *m)
{
    const bool picked_up = *picked != 0;
    p->inside = rr_held(p->inside, loops && (picked_up || !rr_measure_fading(m, FADING_RATIO)));
    p->outside = rr_held(p->outside, !loops);
    if (p->inside >= (picked_up ? 1 : PICKUP_POINTS) ||
        (picked_up && p->outside >= DROPOUT_POINTS && !spreading(m)))
        *picked = loops;
}

static uint32_t within(const float lines[RR_WIDTH], float reach)
{
    uint32_t loops = 0;
    for (int k = 0; k < RR_LOOPS; k++)
        loops |= (uint32_t)(lines[k] < reach) << k;
    return loops;
}

static void find_loops(rr_distance *d, const rr_measure *m, const rr_setup *setup,
                       rr_phasor polarising, uint32_t open_poles, uint32_t found[RR_ZONES])
{
    // While a pole opens, what is left of its voltage and current may fall anywhere.
    const bool settled = m->abrupt.since >= RR_SETTLED_POINTS;
    const bool unbalanced = open_poles || rr_measure_unbalanced(m, setup);
    float lines[RR_WIDTH];
    const bool near =
        rr_map_mho(&m->loops, polarising, unbalanced && (settled || d->loops[RR_ZONES - 1]),
                   setup->reach[RR_ZONES - 1], lines);
    if ((!near && setup->resistance[RR_ZONES - 1] == 0.0f) ||
        (!unbalanced && rr_in_load_region(m, setup)))
        return;
    const uint32_t selected = rr_select_loops(m, setup, open_poles, false);
    for (int zone = 0; zone < RR_ZONES; zone++) {
        const bool cautious = zone == 0 && !d->loops[0];
        const float reach = setup->reach[zone] - (cautious ? d->transient.margin : 0.0f);
        if (cautious && d->changed_again && m->abrupt.since < CHANGED_AGAIN_POINTS)
            continue;
        const float ground_reach = reach - (cautious ? d->transient.ground_margin : 0.0f);
        const uint32_t inside =
            within(lines, ground_reach) | (within(lines, reach) & RR_PHASE_LOOPS);
        found[zone] = (inside & selected) | (zone ? found[zone - 1] : 0);
        // A window that straddles the fault can put it anywhere in so wide a shape.
        const bool readable = cautious ? settled && d->transient.over : settled || d->loops[zone];
        if (setup->resistance[zone] > 0.0f && readable && !open_poles)
            found[zone] |= rr_quadrilateral(m, setup, polarising, selected, zone);
    }
}

void rr_distance_step(rr_distance *d, const rr_measure *m, const rr_setup *setup,
                      uint32_t open_poles, bool usable)
{
    const rr_phasor polarising = rr_memory_polarise(&d->memory, m, setup);
    uint32_t found[RR_ZONES] = {0};
    if (m->abrupt.since == 0)
        d->changed_again = d->loops[RR_ZONES - 1] != 0;
    if (m->beat)
        rr_transient_step(&d->transient, m, setup->reach[0], d->loops[RR_ZONES - 1]);
    if (usable)
        find_loops(d, m, setup, polarising, open_poles, found);
    const bool healthy = usable && !open_poles && !d->loops[1];
    const uint32_t fast = setup->subcycle ? rr_subcycle_step(&d->subcycle, m, setup, healthy) : 0;
    for (int zone = 0; zone < RR_ZONES; zone++) {
        debounce(&d->pickups[zone], &d->loops[zone], found[zone], m);
        d->loops[zone] |= fast;
    }
    if (setup->reverse_reach > 0.0f) {
        const uint32_t behind =
            usable ? rr_reverse_mho(&m->loops, polarising, setup->reverse_reach) : 0;
        debounce(&d->reverse_pickup, &d->reverse_loops,
                 behind ? behind & rr_select_loops(m, setup, open_poles, true) : 0, m);
    }
}
