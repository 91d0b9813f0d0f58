/* Meeting page faults before the first tick, since each would cost a tick microseconds. */
#ifndef RR_PREFAULT_H
#define RR_PREFAULT_H

#include <stddef.h>

/* Write to each page, changing nothing. No other thread may be writing there. */
void rr_prefault(void *memory, size_t bytes);

/* The calling thread's stack, and the code and constants of this module, libm and libc. */
void rr_prefault_thread(void);

#endif
