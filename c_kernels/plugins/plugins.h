// A user's method as a lane of the relay: it is timed, and kept from taking the process with it.
#ifndef RR_PLUGINS_H
#define RR_PLUGINS_H

#include "plugins/include/relay_rt_method.h"
#include "relay/swing/swing.h"
#include "tick/histogram.h"

enum { RR_PLUGIN_STUCK = -1, RR_PLUGIN_RAISED = -2 };

typedef struct {
    rr_swing_method method; // first, since a step finds the rest from it
    const rrm_method *plugin;
    double settings[RRM_MAX_SETTINGS];
    rrm_input seen; // the caller fills in what comes from the settings
    // 0, or the signal that it died of, or one of the above. It then holds every zone.
    int failure;
    rr_histogram cost;
    uint64_t overruns; // steps that took longer than a tick
    uint64_t calls;    // odd while it is inside one
    uintptr_t thread;  // that makes them
} rr_plugin_lane;

// The caller keeps `traces`, their names separated by spaces, alive.
void rr_plugin_lane_init(rr_plugin_lane *lane, const rrm_method *plugin, const char *traces);

// Any thread may call these. The second ends the call of that number, if it is still going on.
uint64_t rr_plugin_calls(const rr_plugin_lane *lane);
void rr_plugin_interrupt(rr_plugin_lane *lane, uint64_t call);

// From now on a crash inside a step ends only that step. Any other goes where it went before.
void rr_plugin_guard_install(void);
// Make one guarded call. Returns 0, or what is to go into `failure`.
int rr_plugin_guarded_step(rr_plugin_lane *lane, void *state, rrm_output *out);

#endif
