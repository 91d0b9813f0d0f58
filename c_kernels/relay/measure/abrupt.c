// Subtracting the last cycle removes the steady wave and its harmonics. What a swing leaves is
// still nearly a sine, which x(n) - 2 cos(45 deg) x(n - N/8) + x(n - N/4) removes in turn.
// Only the edges of a sudden change get through both.
#include "relay/measure/abrupt.h"

#include "relay/maths.h"

#define EIGHTH (RR_CYCLE / 8)
#define QUARTER (RR_CYCLE / 4)
#define HALF (RR_CYCLE / 2)
#define TWICE_COS_45 1.41421356f
// Several times a recorder's noise, and far below what a fault inside any zone changes.
#define LEAST_CHANGE 0.02f
// Noise and fast slips raise a channel's threshold to this many times the quietest recent half
// cycle.
#define ABOVE_BACKGROUND 4.0f
// An edge shows again a cycle later, as it leaves the subtraction.
#define ECHO_POINTS (RR_CYCLE + QUARTER + EIGHTH)

// What is left after that is the change's decaying DC, which must not count as a second change.
#define ABOVE_DC 1.5f
#define DEAF_POINTS (ECHO_POINTS + EIGHTH) // long enough to see the size of what is left

static void allow_for_dc(rr_abrupt *a, const float edges[RR_WIDTH])
{
    float most = 0.0f;
    for (int c = 0; c < RR_WIDTH; c++)
        most = rr_max(most, ABOVE_DC * edges[c]);
    for (int c = 0; c < RR_WIDTH; c++) {
        a->background[c] = rr_max(a->background[c], most);
        for (int k = 0; k < 4; k++)
            a->recent_peak[k][c] = a->background[c] / ABOVE_BACKGROUND;
    }
}

// Channel by channel, so that a noisy one does not deafen the others.
static void learn_background(rr_abrupt *a, uint32_t half_cycle)
{
    for (int c = 0; c < RR_WIDTH; c++) {
        float quietest = a->recent_peak[half_cycle % 4][c] = a->peak[c];
        for (int k = 0; k < 4; k++)
            quietest = rr_min(quietest, a->recent_peak[k][c]);
        a->background[c] = ABOVE_BACKGROUND * quietest;
        a->peak[c] = 0.0f;
    }
}

void rr_abrupt_push(rr_abrupt *restrict a, uint32_t point, const float now[restrict RR_WIDTH],
                    const float cycle_ago[restrict RR_WIDTH])
{
    float *restrict oldest = a->change[point % QUARTER];
    const float *restrict middle = a->change[(point + EIGHTH) % QUARTER];
    float edges[RR_WIDTH];
    int over = 0;
    for (int c = 0; c < RR_WIDTH; c++) {
        const float change = now[c] - cycle_ago[c];
        const float edge = fabsf(change - TWICE_COS_45 * middle[c] + oldest[c]);
        oldest[c] = change;
        edges[c] = edge;
        a->peak[c] = rr_max(a->peak[c], edge);
        over |= edge > rr_max(LEAST_CHANGE, a->background[c]);
    }
    a->since = rr_held(a->since, !over || a->since < DEAF_POINTS);
    if (a->since >= ECHO_POINTS && a->since <= DEAF_POINTS)
        allow_for_dc(a, edges);
    else if (point % HALF == HALF - 1)
        learn_background(a, point / HALF);
}
