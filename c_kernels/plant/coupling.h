// The zero-sequence mutual impedance between two sections of line that run side by side.
#ifndef RR_PLANT_COUPLING_H
#define RR_PLANT_COUPLING_H

#include <stdint.h>

// Each section stays an ordinary branch. This adds what the other changes: a current that is the
// same in its three phases, and follows the sums of the phases' voltages across the two.
typedef struct {
    int32_t branches[2];      // which point the same way
    int32_t links[4][4];      // between the first's from and to, then the second's
    double memory;            // a third of the mutual inductance, as in rr_branch
    double conductance[2][2]; // [the section that carries it][the one that drives it]
} rr_coupling;

#endif
