#include "plant/internal.h"

static double sum(const double phases[3])
{
    return phases[0] + phases[1] + phases[2];
}

void rr_coupling_stamp(const rr_coupling *coupling, rr_network *network)
{
    const rr_branch *one = &network->branches[coupling->branches[0]];
    const rr_branch *other = &network->branches[coupling->branches[1]];
    const int32_t nodes[4] = {one->from, one->to, other->from, other->to};
    for (int row = 0; row < 4; row++)
        for (int column = 0; column < 4; column++) {
            if (nodes[row] < nodes[column])
                continue;
            rr_block *block = nodes[row] == nodes[column]
                                  ? &network->diagonal[nodes[row]]
                                  : &network->lower[coupling->links[row][column]];
            const double g = coupling->conductance[row / 2][column / 2];
            for (int i = 0; i < 3; i++)
                for (int j = 0; j < 3; j++)
                    block->at[i][j] += (row + column) % 2 ? -g : g;
        }
}

void rr_coupling_remember(const rr_coupling *coupling, rr_network *network)
{
    for (int side = 0; side < 2; side++) {
        const rr_branch *other = &network->branches[coupling->branches[1 - side]];
        const double past = rr_gear_past(sum(other->current), sum(other->earlier_current));
        for (int p = 0; p < 3; p++)
            network->branches[coupling->branches[side]].emf[p] = coupling->memory * past;
    }
}

void rr_coupling_inject(const rr_coupling *coupling, rr_network *network)
{
    const rr_branch *sections[2] = {&network->branches[coupling->branches[0]],
                                    &network->branches[coupling->branches[1]]};
    for (int side = 0; side < 2; side++) {
        const double *g = coupling->conductance[side];
        const double current = g[0] * sum(sections[0]->drive) + g[1] * sum(sections[1]->drive);
        for (int p = 0; p < 3; p++) {
            network->voltage[sections[side]->from][p] -= current;
            network->voltage[sections[side]->to][p] += current;
        }
    }
}

void rr_coupling_update(const rr_coupling *coupling, rr_network *network)
{
    double total[2];
    for (int side = 0; side < 2; side++) {
        const rr_branch *section = &network->branches[coupling->branches[side]];
        total[side] = sum(network->voltage[section->from]) - sum(network->voltage[section->to]) +
                      sum(section->drive);
    }
    for (int side = 0; side < 2; side++) {
        const double *g = coupling->conductance[side];
        for (int p = 0; p < 3; p++)
            network->branches[coupling->branches[side]].current[p] +=
                g[0] * total[0] + g[1] * total[1];
    }
}
