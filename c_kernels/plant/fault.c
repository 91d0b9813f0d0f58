// Faults that change by themselves or on request. A plain one needs only its switchings.
#include <math.h>

#include "plant/internal.h"

// An arc's resistance must change by this share to be worth a new factorisation.
static const double ARC_TOLERANCE = 0.005;

static int pole_count(const rr_fault *fault)
{
    return (fault->poles & 1) + (fault->poles >> 1 & 1) + (fault->poles >> 2 & 1);
}

// A star: a resistance from each phase to a common point, and one from there to ground.
static void set_resistance(const rr_fault *fault, rr_network *network)
{
    const double whole = fault->resistance + fault->arc.resistance;
    rr_balanced star = {whole, fault->grounded ? 0.0 : RR_UNGROUNDED_PU / 3.0};
    if (pole_count(fault) == 2)
        star = fault->grounded ? (rr_balanced){0.0, whole} : (rr_balanced){whole / 2, star.common};
    star.own = fmax(star.own, RR_LEAST_PU);
    network->branches[fault->branch].impedance = star;
    network->factorised = false;
}

// The current in the fault's resistance, or in the first of three.
static double arc_current(const rr_fault *fault, const double current[3])
{
    if (fault->grounded && pole_count(fault) < 3)
        return current[0] + current[1] + current[2];
    return current[fault->poles & 1 ? 0 : 1];
}

// The resistance changes at a current zero, so the voltage does not jump.
static void follow_current(rr_fault *fault, rr_network *network, int32_t cycle_steps)
{
    const rr_branch *branch = &network->branches[fault->branch];
    rr_arc *arc = &fault->arc;
    const double current = arc_current(fault, branch->current);
    arc->squares[0] += current * current;
    arc->steps[0]++;
    const bool at_zero = current * arc_current(fault, branch->earlier_current) < 0.0;
    if (arc->steps[0] < (at_zero ? cycle_steps / 4 : cycle_steps))
        return;
    const double rms = sqrt((arc->squares[0] + arc->squares[1]) / (arc->steps[0] + arc->steps[1]));
    // A path that carries next to nothing is left ready to strike again.
    const double wanted = rms < fault->holding_current ? 0.0 : arc->scale / pow(rms, arc->exponent);
    arc->squares[1] = arc->squares[0];
    arc->steps[1] = arc->steps[0];
    arc->squares[0] = 0.0;
    arc->steps[0] = 0;
    if (fabs(wanted - arc->resistance) > ARC_TOLERANCE * wanted) {
        arc->resistance = wanted;
        set_resistance(fault, network);
    }
}

static void strike(rr_fault *fault, rr_network *network, int64_t step)
{
    __atomic_store_n(&fault->span.start, step, __ATOMIC_RELAXED);
    fault->span.end = step + fault->asked_steps;
    fault->quiet_steps = 0;
    fault->going_out = false;
    set_resistance(fault, network);
    network->branches[fault->branch].closed = fault->poles;
    __atomic_store_n(&fault->state, RR_FAULT_STRUCK, __ATOMIC_RELEASE);
}

static void go_out(rr_fault *fault, rr_network *network, int64_t step, int32_t cycle_steps)
{
    rr_branch *branch = &network->branches[fault->branch];
    if (!fault->going_out) {
        fault->going_out = true;
        fault->quiet_steps = 0;
        fault->span.end = step < fault->span.end ? step : fault->span.end;
        branch->opening = branch->closed;
    } else if (fault->quiet_steps > cycle_steps) {
        // What dies away in a dead line may never pass through zero.
        branch->closed = branch->opening = 0;
        network->factorised = false;
    }
}

void rr_fault_step(rr_fault *fault, rr_plant *plant)
{
    rr_network *network = &plant->network;
    const rr_branch *branch = &network->branches[fault->branch];
    const uint32_t state = __atomic_load_n(&fault->state, __ATOMIC_ACQUIRE);
    if (state == RR_FAULT_ASKED) {
        strike(fault, network, plant->step);
        return;
    }
    if (!branch->closed) {
        if (state == RR_FAULT_STRUCK)
            __atomic_store_n(&fault->state, RR_FAULT_DORMANT, __ATOMIC_RELEASE);
        return;
    }
    const int32_t cycle_steps = (int32_t)(RR_TURN_RAD / plant->rad_per_step);
    if (fault->arc.scale > 0.0)
        follow_current(fault, network, cycle_steps);
    const double *i = branch->current;
    const double most = fmax(fabs(i[0]), fmax(fabs(i[1]), fabs(i[2])));
    fault->quiet_steps = most < sqrt(2.0) * fault->holding_current ? fault->quiet_steps + 1 : 0;
    const bool deionised = fault->deionising_steps && fault->quiet_steps > fault->deionising_steps;
    const bool over =
        state == RR_FAULT_STRUCK &&
        (plant->step >= fault->span.end || __atomic_load_n(&fault->cleared, __ATOMIC_RELAXED));
    if (fault->going_out || deionised || over)
        go_out(fault, network, plant->step, cycle_steps);
}

bool rr_plant_strike(rr_plant *plant, int32_t index, uint8_t poles, bool grounded,
                     double resistance, int64_t steps)
{
    rr_fault *fault = &plant->faults[index];
    uint32_t expected = RR_FAULT_DORMANT;
    if (!__atomic_compare_exchange_n(&fault->state, &expected, RR_FAULT_CLAIMED, false,
                                     __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
        return false;
    fault->poles = poles;
    fault->grounded = grounded;
    fault->resistance = resistance;
    fault->asked_steps = steps;
    __atomic_store_n(&fault->cleared, 0, __ATOMIC_RELAXED);
    __atomic_store_n(&fault->state, RR_FAULT_ASKED, __ATOMIC_RELEASE);
    return true;
}

int64_t rr_plant_struck_step(const rr_plant *plant, int32_t index)
{
    const rr_fault *fault = &plant->faults[index];
    const uint32_t state = __atomic_load_n(&fault->state, __ATOMIC_ACQUIRE);
    if (state == RR_FAULT_CLAIMED || state == RR_FAULT_ASKED)
        return -1;
    return __atomic_load_n(&fault->span.start, __ATOMIC_RELAXED);
}

void rr_plant_clear_faults(rr_plant *plant)
{
    for (int32_t index = 0; index < plant->fault_count; index++)
        __atomic_store_n(&plant->faults[index].cleared, 1, __ATOMIC_RELAXED);
}

bool rr_plant_fault_applied(const rr_plant *plant)
{
    for (int32_t index = 0; index < plant->fault_count; index++) {
        const rr_span span = plant->faults[index].span;
        if (span.start < plant->step && plant->step <= span.end)
            return true;
    }
    return false;
}
