// Four floats at a time: SSE or NEON where there is one, and plain floats on a Cortex-M. Each lane
// gets the arithmetic that a lone float would, so results do not depend on the processor.
// Only .c files include this.
#ifndef RR_VECTOR_H
#define RR_VECTOR_H

#include <stdbool.h>
#include <stdint.h>

typedef float rr_f4 __attribute__((vector_size(16), aligned(4), may_alias));
typedef int32_t rr_i4 __attribute__((vector_size(16)));

// Lanes 4 * half and up of an array of RR_WIDTH.
#define RR_F4(array, half) (((rr_f4 *)(array))[half])
#define RR_CF4(array, half) (((const rr_f4 *)(array))[half])

static inline rr_f4 rr_f4_abs(rr_f4 x)
{
    return (rr_f4)((rr_i4)x & INT32_MAX);
}

// `where` is a comparison's result.
static inline bool rr_i4_any(rr_i4 where)
{
#ifdef __SSE__
    return __builtin_ia32_movmskps((rr_f4)where) != 0;
#else
    return (where[0] | where[1] | where[2] | where[3]) != 0;
#endif
}

#endif
