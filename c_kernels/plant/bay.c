#include "plant/internal.h"

static void close_poles(rr_bay *bay, rr_network *network)
{
    rr_branch *breaker = &network->branches[bay->breaker];
    breaker->closed |= bay->tripped;
    breaker->opening &= (uint8_t)~bay->tripped;
    network->factorised = false;
    bay->tripped = 0;
    bay->closing_step = 0;
}

void rr_bay_operate(rr_bay *bay, rr_network *network, int64_t step)
{
    const bool by_hand = __atomic_load_n(&bay->closed_by_hand, __ATOMIC_RELAXED) &&
                         __atomic_exchange_n(&bay->closed_by_hand, 0, __ATOMIC_RELAXED);
    // Closing takes a new pulse, so a coil that stays on cannot pump the breaker.
    const bool pulse = by_hand || bay->coils & ~bay->coils_before & RR_COIL_CLOSE;
    if (pulse && bay->tripped && !bay->closing_step)
        bay->closing_step = step + bay->closing_steps + 1;
    bay->coils_before = bay->coils;
    if (bay->closing_step == step + 1)
        close_poles(bay, network);
    const int told = bay->coils & RR_COIL_BACKUP ? RR_ALL_POLES : bay->coils & ~bay->stuck;
    rr_branch *breaker = &network->branches[bay->breaker];
    for (int p = 0; p < 3; p++) {
        const uint8_t pole = (uint8_t)(1 << p);
        if (told & pole & ~bay->tripped) {
            bay->tripped |= pole;
            bay->parting_step[p] = step + bay->operating_steps;
        }
        if (bay->tripped & pole && step >= bay->parting_step[p])
            breaker->opening |= breaker->closed & pole;
    }
}

void rr_bay_measure(rr_bay *bay, const rr_network *network)
{
    const rr_branch *breaker = &network->branches[bay->breaker];
    const double *own = network->voltage[bay->line_vts ? breaker->to : breaker->from];
    const double *other = network->voltage[bay->line_vts ? breaker->from : breaker->to];
    for (int p = 0; p < 3; p++) {
        const double volts = bay->volts_per_unit * own[p];
        const double amps = bay->amps_per_unit * breaker->current[p];
        bay->sample[p] = (float)(bay->cvt.fitted ? rr_cvt_step(&bay->cvt, p, volts) : volts);
        bay->sample[3 + p] = (float)(bay->ct.fitted ? rr_ct_step(&bay->ct, p, amps) : amps);
    }
    bay->sample[6] = (float)(bay->volts_per_unit * other[0]);
}
