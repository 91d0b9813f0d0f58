// One step of the network: branches become conductances and injections, then get their currents.
#include "plant/internal.h"

static const int NEXT[3] = {1, 2, 0};
static const int PREVIOUS[3] = {2, 0, 1};

// The current that `voltage` drives through the closed poles.
static inline void conduct(const rr_branch *branch, const double voltage[3], double current[3])
{
    const double *g = branch->conductance;
    const double shared =
        branch->coupling * (g[0] * voltage[0] + g[1] * voltage[1] + g[2] * voltage[2]);
    for (int p = 0; p < 3; p++)
        current[p] = g[p] * (voltage[p] - shared);
}

// A winding's current as the from node feels it.
static inline double through_turns(const rr_branch *branch, const double current[3], int phase)
{
    return branch->turns[0] * current[phase] + branch->turns[1] * current[PREVIOUS[phase]] +
           branch->turns[2] * current[NEXT[phase]];
}

// A balanced matrix, cut down to the closed poles, has its inverse in closed form.
static void set_conductance(rr_branch *branch)
{
    const rr_balanced z = branch->impedance;
    double poles = 0.0;
    for (int p = 0; p < 3; p++) {
        const double closed = (branch->closed >> p) & 1;
        branch->conductance[p] = closed / z.own;
        poles += closed;
    }
    branch->coupling = z.own * z.common / (z.own + poles * z.common);
}

// Add to the matrix, a column at a time, the currents that one volt on each phase would drive.
static void stamp_wound(rr_network *network, const rr_branch *branch)
{
    const int32_t ground = network->node_count;
    for (int j = 0; j < 3; j++) {
        double voltage[3] = {0.0, 0.0, 0.0}, current[3];
        if (branch->to != ground) {
            voltage[j] = 1.0;
            conduct(branch, voltage, current);
            for (int i = 0; i < 3; i++)
                network->diagonal[branch->to].at[i][j] += current[i];
        }
        if (branch->from == ground)
            continue;
        voltage[j] = branch->turns[0];
        voltage[PREVIOUS[j]] = branch->turns[1];
        voltage[NEXT[j]] = branch->turns[2];
        conduct(branch, voltage, current);
        for (int i = 0; i < 3; i++) {
            network->diagonal[branch->from].at[i][j] += through_turns(branch, current, i);
            if (branch->to == ground)
                continue;
            rr_block *link = &network->lower[branch->link];
            *(branch->to > branch->from ? &link->at[i][j] : &link->at[j][i]) -= current[i];
        }
    }
}

static inline void add_block(rr_block *target, double sign, const rr_block *block)
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            target->at[i][j] += sign * block->at[i][j];
}

// Without turns, one symmetric block serves both ends and the link.
static void stamp(rr_network *network, const rr_branch *branch)
{
    const double *g = branch->conductance;
    rr_block block;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            block.at[i][j] = g[i] * ((i == j) - branch->coupling * g[j]);
    if (branch->to != network->node_count)
        add_block(&network->diagonal[branch->to], 1.0, &block);
    if (branch->from != network->node_count)
        add_block(&network->diagonal[branch->from], 1.0, &block);
    if (branch->link >= 0)
        add_block(&network->lower[branch->link], -1.0, &block);
}

static void factorise(rr_network *network)
{
    const double g = network->leakage;
    for (int32_t node = 0; node < network->node_count; node++)
        network->diagonal[node] = (rr_block){{{g, 0.0, 0.0}, {0.0, g, 0.0}, {0.0, 0.0, g}}};
    for (int32_t link = 0; link < network->link_count; link++)
        network->lower[link] = (rr_block){{{0.0}}};
    for (int32_t index = 0; index < network->branch_count; index++) {
        rr_branch *branch = &network->branches[index];
        set_conductance(branch);
        if (branch->wound)
            stamp_wound(network, branch);
        else
            stamp(network, branch);
    }
    for (int32_t index = 0; index < network->coupling_count; index++)
        rr_coupling_stamp(&network->couplings[index], network);
    rr_sparse_factorise(network);
    network->factorised = true;
}

// A pole opens when its current is about to change sign, or has just done so unforeseen.
static void open_at_current_zero(rr_network *network, rr_branch *branch)
{
    for (int p = 0; p < 3; p++) {
        const uint8_t pole = (uint8_t)(1 << p);
        const double last = branch->current[p], earlier = branch->earlier_current[p];
        const bool at_zero = last * (2.0 * last - earlier) <= 0.0 || last * earlier < 0.0;
        if ((branch->opening & pole) && at_zero) {
            branch->opening &= (uint8_t)~pole;
            branch->closed &= (uint8_t)~pole;
            network->factorised = false;
        }
    }
}

static inline void inject(rr_branch *branch, double (*injection)[3])
{
    const double *last = branch->capacitive ? branch->across : branch->current;
    const double *earlier = branch->capacitive ? branch->earlier_across : branch->earlier_current;
    double past[3], drive[3], current[3];
    for (int p = 0; p < 3; p++)
        past[p] = rr_gear_past(last[p], earlier[p]);
    const double common = branch->memory.common * (past[0] + past[1] + past[2]);
    for (int p = 0; p < 3; p++)
        branch->drive[p] = drive[p] = branch->emf[p] + branch->memory.own * past[p] + common;
    conduct(branch, drive, current);
    for (int p = 0; p < 3; p++)
        injection[branch->to][p] += current[p];
    for (int p = 0; p < 3; p++)
        injection[branch->from][p] -=
            branch->wound ? through_turns(branch, current, p) : current[p];
}

static inline void update(rr_branch *branch, const double from[3], const double to[3])
{
    double across[3], total[3];
    const double *turns = branch->turns;
    if (branch->wound)
        for (int p = 0; p < 3; p++)
            across[p] = turns[0] * from[p] + turns[1] * from[NEXT[p]] +
                        turns[2] * from[PREVIOUS[p]] - to[p];
    else
        for (int p = 0; p < 3; p++)
            across[p] = from[p] - to[p];
    if (branch->capacitive)
        for (int p = 0; p < 3; p++) {
            branch->earlier_across[p] = branch->across[p];
            branch->across[p] = across[p];
        }
    for (int p = 0; p < 3; p++) {
        total[p] = across[p] + branch->drive[p];
        branch->earlier_current[p] = branch->current[p];
    }
    conduct(branch, total, branch->current);
}

void rr_network_step(rr_network *network)
{
    rr_branch *const first = network->branches, *const end = first + network->branch_count;
    double(*voltage)[3] = network->voltage;
    for (rr_branch *branch = first; branch < end; branch++)
        if (branch->opening)
            open_at_current_zero(network, branch);
    if (!network->factorised)
        factorise(network);

    for (int32_t node = 0; node < network->node_count; node++)
        voltage[node][0] = voltage[node][1] = voltage[node][2] = 0.0;
    for (int32_t index = 0; index < network->coupling_count; index++)
        rr_coupling_remember(&network->couplings[index], network);
    for (rr_branch *branch = first; branch < end; branch++)
        inject(branch, voltage);
    for (int32_t index = 0; index < network->coupling_count; index++)
        rr_coupling_inject(&network->couplings[index], network);
    rr_sparse_solve(network);
    double *ground = voltage[network->node_count];
    ground[0] = ground[1] = ground[2] = 0.0;
    for (rr_branch *branch = first; branch < end; branch++)
        update(branch, voltage[branch->from], voltage[branch->to]);
    for (int32_t index = 0; index < network->coupling_count; index++)
        rr_coupling_update(&network->couplings[index], network);
}
