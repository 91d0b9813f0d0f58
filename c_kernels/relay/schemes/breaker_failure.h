// Breaker failure (50BF): a pole that was told to open and still carries current.
#ifndef RR_BREAKER_FAILURE_H
#define RR_BREAKER_FAILURE_H

#include "relay/measure/measure.h"

typedef struct {
    int64_t timers[3];
    int32_t quiet_points[3];
    int64_t retrip_until, failed_until; // samples
} rr_breaker_failure;

// Call at every point. Returns RR_RETRIP and RR_BREAKER_FAILED.
uint32_t rr_breaker_failure_step(rr_breaker_failure *b, const rr_measure *m, const rr_setup *setup,
                                 int64_t sample, uint32_t tripped_poles);

#endif
