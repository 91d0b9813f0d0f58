#include "relay/elements/distance.h"

#include "relay/elements/selection.h"
#include "relay/elements/shapes.h"
#include "relay/maths.h"

#define PICKUP_POINTS 4  // longer than a phasor takes to cut a corner of a zone on its way past
#define DROPOUT_POINTS 8 // rides through a change of loop, or of polarising voltage

static void debounce(rr_pickup *p, uint32_t *picked, uint32_t loops)
{
    p->inside = rr_held(p->inside, loops);
    p->outside = rr_held(p->outside, !loops);
    if (p->inside >= (*picked ? 1 : PICKUP_POINTS) || (*picked && p->outside >= DROPOUT_POINTS))
        *picked = loops;
}

static uint32_t within(const float lines[RR_WIDTH], const float reach[RR_WIDTH])
{
    uint32_t loops = 0;
    for (int k = 0; k < RR_LOOPS; k++)
        loops |= (uint32_t)(lines[k] < reach[k]) << k;
    return loops;
}

static void find_loops(const rr_distance *d, const rr_view *view, uint32_t found[RR_ZONES],
                       float zone1_lines[RR_WIDTH])
{
    const rr_measure *m = view->measure;
    const rr_setup *setup = view->setup;
    // While a pole opens, what is left of its voltage and current may fall anywhere.
    const bool settled = m->abrupt.since >= RR_SETTLED_POINTS;
    const bool unbalanced = view->open_poles || rr_measure_unbalanced(m, setup);
    float lines[RR_WIDTH];
    const bool near =
        rr_map_mho(&m->loops, view->polarising, unbalanced && (settled || d->loops[RR_ZONES - 1]),
                   setup->reach[RR_ZONES - 1], lines);
    if (!near && setup->resistance[RR_ZONES - 1] == 0.0f)
        return;
    for (int zone = 0; zone < RR_ZONES; zone++) {
        // A window that straddles the fault can put it anywhere in so wide a shape.
        if (setup->resistance[zone] > 0.0f && (settled || d->loops[zone]) && !view->open_poles)
            rr_map_quadrilateral(m, setup, view->polarising, setup->resistance[zone], RR_AHEAD,
                                 lines);
        found[zone] = within(lines, setup->loop_reach[zone]);
        for (int k = 0; zone == 0 && k < RR_WIDTH; k++)
            zone1_lines[k] = lines[k];
    }
}

static uint32_t find_reverse_loops(const rr_view *view, const rr_reverse_setup *zone,
                                   bool picked_up)
{
    const rr_measure *m = view->measure;
    const rr_setup *setup = view->setup;
    float lines[RR_WIDTH];
    rr_map_reverse_mho(&m->loops, view->polarising, lines);
    if (zone->resistance > 0.0f && (m->abrupt.since >= RR_SETTLED_POINTS || picked_up) &&
        !view->open_poles)
        rr_map_quadrilateral(m, setup, view->polarising, zone->resistance, RR_BEHIND, lines);
    const uint32_t inside = within(lines, zone->reach);
    if (!inside || view->input_doubted || view->potential_doubted || view->direction == RR_AHEAD ||
        (!picked_up && rr_measure_fading(m)) || (!zone->sees_load && rr_is_load(view)))
        return 0;
    return inside & rr_select_loops(m, setup, view->open_poles);
}

void rr_distance_step(rr_distance *d, const rr_view *view)
{
    const rr_setup *setup = view->setup;
    uint32_t found[RR_ZONES] = {0};
    float zone1_lines[RR_WIDTH];
    find_loops(d, view, found, zone1_lines);
    rr_holds_on_pickup(&d->holds, view, zone1_lines, d->loops, found);
    const uint32_t fast = setup->subcycle ? rr_subcycle_step(&d->subcycle, view, d->loops[1]) : 0;
    for (int zone = 0; zone < RR_ZONES; zone++) {
        debounce(&d->pickups[zone], &d->loops[zone], found[zone]);
        d->loops[zone] |= fast;
    }
    for (int zone = 0; zone < RR_REVERSE_ZONES; zone++)
        if (setup->reverse[zone].reach[0] > 0.0f)
            debounce(&d->reverse_pickups[zone], &d->reverse_loops[zone],
                     find_reverse_loops(view, &setup->reverse[zone], d->reverse_loops[zone]));
}
