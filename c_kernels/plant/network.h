// A three-phase network in per unit of peak values, solved by nodal analysis (Dommel 1969).
//
// Integration is by Gear's second-order rule, which cannot ring after a switching. The matrix is
// sparse in 3x3 blocks, so factorising it anew costs a few solutions and fits inside a tick.
#ifndef RR_PLANT_NETWORK_H
#define RR_PLANT_NETWORK_H

#include <stdbool.h>
#include <stdint.h>

#include "plant/coupling.h"

// Bit 0 is phase a, bit 1 phase b, bit 2 phase c.
#define RR_ALL_POLES 7

// A balanced 3x3 matrix: `own` on the diagonal, plus `common` in every place.
typedef struct {
    double own, common;
} rr_balanced;

// Every element is made of these. With u the voltage across it and x its state,
//     impedance * current = u + emf + memory * (4 x[-1] - x[-2]) / 3.
typedef struct {
    int32_t from, to; // nodes; ground is node_count
    int32_t link;     // the block that joins them, or -1 for a branch to ground
    bool capacitive;  // the state is u; otherwise it is the current
    uint8_t closed;   // the poles that conduct
    uint8_t opening;  // the poles that wait for a current zero
    bool wound;       // it has `turns`; most have none, and skip them
    double turns[3];  // phase p sees the sum of turns[k] * v[p + k] at the from end
    rr_balanced impedance, memory;
    double emf[3];
    double current[3], earlier_current[3];
    double across[3], earlier_across[3]; // kept for capacitors only
    double drive[3];                     // emf and memory, within a step
    double conductance[3];               // of each pole: zero while it is open
    double coupling;                     // the share of the poles' sum that each one loses
} rr_branch;

typedef struct {
    double at[3][3];
} rr_block;

// A block below the diagonal. Links are sorted by column, then by row.
typedef struct {
    int32_t row, column;
} rr_link;

// Nodes are numbered in the order they are eliminated, and links include the fill-in.
typedef struct {
    int32_t node_count, link_count, branch_count, coupling_count;
    double leakage; // from every node to ground, so that an isolated part has a voltage
    bool factorised;
    rr_branch *branches;
    const rr_coupling *couplings;
    const rr_link *links;
    const int32_t *updates; // for each pair of links in a column, the link it changes
    rr_block *diagonal;     // node_count; inverted once factorised
    rr_block *lower;        // link_count
    double (*voltage)[3];   // node_count + 1
} rr_network;

#endif
