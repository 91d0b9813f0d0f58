#include "tick/tick.h"

/* The margin settles where one wake in RISE_NS / FALL_NS overruns it: a running quantile, after
 * Robbins and Monro (1951). Unlike a mean, it takes no notice of how long a stall was. */
#define RISE_NS 2000
#define FALL_NS 1
/* A tenth of the CPU must stay free, since Linux stops a real-time thread that takes 95 %.
 * Another twentieth is for the timer's interrupt, which the thread is not charged for. */
#define BUSY_BUDGET_NS (RR_TICK_NS * 85 / 100)

static int64_t within(int64_t ns, int64_t longest_ns)
{
    return ns < 0 ? 0 : ns > longest_ns ? longest_ns : ns;
}

void rr_margin_init(rr_margin *margin, int64_t longest_ns)
{
    *margin = (rr_margin){longest_ns, longest_ns, longest_ns};
}

int64_t rr_margin_ns(const rr_margin *margin)
{
    return within(margin->wanted_ns, margin->affordable_ns);
}

void rr_margin_note_wake(rr_margin *margin, int64_t delay_ns)
{
    const int64_t step_ns = delay_ns > margin->wanted_ns ? RISE_NS : -FALL_NS;
    margin->wanted_ns = within(margin->wanted_ns + step_ns, margin->longest_ns);
}

void rr_margin_note_load(rr_margin *margin, int64_t busy_ns)
{
    /* Give back an excess at once, but take up only half of what is spare. */
    const int64_t spare_ns = BUSY_BUDGET_NS - busy_ns;
    margin->affordable_ns =
        within(rr_margin_ns(margin) + (spare_ns < 0 ? spare_ns : spare_ns / 2), margin->longest_ns);
}
