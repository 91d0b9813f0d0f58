/* A source for benchmarks: one sample a tick from a table, over and over. */
#ifndef RR_REPEAT_SOURCE_H
#define RR_REPEAT_SOURCE_H

#include "tick/source.h"

typedef struct {
    rr_source source;
    const float *rows; /* six values each; the caller keeps them alive */
    size_t count, next;
} rr_repeat_source;

/* `count` is at least 1. */
void rr_repeat_source_init(rr_repeat_source *state, const float *rows, size_t count);

#endif
