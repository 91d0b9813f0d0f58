/* The bridge's contacts. They are sent from the tick, so a dead tick starves their watchdog. */
#ifndef RR_BRIDGE_SENDER_H
#define RR_BRIDGE_SENDER_H

#include "links/bridge/bridge_link.h"
#include "tick/bus.h"
#include "tick/histogram.h"

#define RR_BRIDGE_CONTACTS 4

typedef struct {
    rr_sender sender;
    rr_bridge_link *link;
    uint16_t watchdog_ms;
    bool reads_link; /* no source does */
    uint32_t signal_of_contact[RR_BRIDGE_CONTACTS];
    uint8_t inverted; /* the contacts that are closed while their signal is off */
    /* Signals whose every pulse matters. One is held for `hold_ns` after the bridge shows it, and
     * dropped unseen `stale_ns` after its end. */
    uint32_t commands;
    uint8_t never_late; /* contacts whose missed pulse is counted, but neither made up nor held */
    int64_t hold_ns, stale_ns;

    uint8_t asked, owed, wanted, sequence;
    uint8_t wanted_at[256]; /* by sequence */
    int64_t last_asked_ns[RR_BRIDGE_CONTACTS], held_until_ns[RR_BRIDGE_CONTACTS];
    int64_t changed_ns, sent_ns, obeyed_ns;
    uint64_t frames_seen;
    bool confirmed; /* the bridge has shown the contacts as now wanted */
    bool down;
    uint64_t outages, stale_commands;
    rr_histogram latency; /* from a change to the frame that confirms it */
} rr_bridge_sender;

/* The caller then sets the rest of the first group of fields. */
void rr_bridge_sender_init(rr_bridge_sender *bridge, rr_bridge_link *link, uint16_t watchdog_ms);

/* With no tick running: forget what is owed, and expect a fresh confirmation of the release. */
void rr_bridge_sender_release(rr_bridge_sender *bridge);

#endif
