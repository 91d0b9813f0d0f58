/* Flushing subnormal numbers to zero. A dead line makes them, and on many processors each costs
 * over a hundred cycles. For .c files only. */
#ifndef RR_SUBNORMALS_H
#define RR_SUBNORMALS_H

#include <stdint.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#define RR_FLUSH_BITS 0x8040u /* FTZ and DAZ in MXCSR */
#else
#define RR_FLUSH_BITS 0x1000000u /* FZ in Arm's FPCR */
#endif

static inline void rr_set_float_mode(uint64_t mode)
{
#if defined(__x86_64__)
    _mm_setcsr((unsigned)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
#else
    (void)mode;
#endif
}

/* On the calling thread. Returns the mode to put back, which Python's threads must get. */
static inline uint64_t rr_flush_subnormals(void)
{
    uint64_t mode = 0;
#if defined(__x86_64__)
    mode = _mm_getcsr();
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
#endif
    rr_set_float_mode(mode | RR_FLUSH_BITS);
    return mode;
}

#endif
