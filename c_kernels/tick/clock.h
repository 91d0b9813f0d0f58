/* The wall clock, which is also Python's time.monotonic_ns(). For .c files only. */
#ifndef RR_CLOCK_H
#define RR_CLOCK_H

#include <stdint.h>
#include <time.h>

#define RR_NS_PER_S 1000000000

static inline int64_t rr_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * RR_NS_PER_S + now.tv_nsec;
}

#endif
