/* How long before a deadline to wake: early enough for this host, and no greedier than is safe. */
#ifndef RR_MARGIN_H
#define RR_MARGIN_H

#include <stdint.h>

typedef struct {
    int64_t longest_ns;
    int64_t wanted_ns;     /* covers nearly every delay in waking */
    int64_t affordable_ns; /* leaves the CPU its share */
} rr_margin;

void rr_margin_init(rr_margin *margin, int64_t longest_ns);

int64_t rr_margin_ns(const rr_margin *margin);

/* A sleep ended this long after it was meant to. */
void rr_margin_note_wake(rr_margin *margin, int64_t delay_ns);

/* Lately the thread has used this much CPU time a tick, for work, spinning and system calls. */
void rr_margin_note_load(rr_margin *margin, int64_t busy_ns);

#endif
