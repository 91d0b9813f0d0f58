#define _GNU_SOURCE
#include "links/bridge/bridge_sender.h"

#include <string.h>
#include <unistd.h>

#define REPEATS_PER_WATCHDOG 10 /* so that a few damaged commands release nothing */

static int64_t watchdog_ns(const rr_bridge_sender *bridge)
{
    return bridge->watchdog_ms * INT64_C(1000000);
}

static void note_status(rr_bridge_sender *bridge, int64_t now_ns)
{
    const rb_status *status = &bridge->link->latest.status;
    if (bridge->frames_seen == bridge->link->frames)
        return;
    bridge->frames_seen = bridge->link->frames;
    const uint8_t shown = status->contacts ^ bridge->inverted;
    if (!(status->flags & RB_FLAG_HOST_HEARD) || shown != bridge->wanted_at[status->sequence])
        return;
    bridge->obeyed_ns = now_ns;
    for (unsigned k = 0; k < RR_BRIDGE_CONTACTS; k++)
        if ((bridge->owed & shown) >> k & 1)
            bridge->held_until_ns[k] = now_ns + bridge->hold_ns;
    bridge->owed &= (uint8_t)~shown;
    if (status->sequence == bridge->sequence && !bridge->confirmed) {
        bridge->confirmed = true;
        if (bridge->changed_ns)
            rr_histogram_add(&bridge->latency, now_ns - bridge->changed_ns);
    }
}

static uint8_t choose_contacts(rr_bridge_sender *bridge, uint32_t signals, int64_t now_ns)
{
    uint8_t asked = 0, held = 0;
    for (unsigned k = 0; k < RR_BRIDGE_CONTACTS; k++) {
        const uint8_t bit = (uint8_t)(1u << k);
        const uint32_t signal = signals & bridge->signal_of_contact[k];
        if (signal) {
            asked |= bit;
            bridge->last_asked_ns[k] = now_ns;
            if (signal & bridge->commands && !(bridge->asked & bit))
                bridge->owed |= bit;
        } else if (bridge->owed & bit &&
                   (bridge->down || now_ns - bridge->last_asked_ns[k] > bridge->stale_ns)) {
            bridge->owed &= (uint8_t)~bit;
            bridge->stale_commands++;
        }
        if (now_ns < bridge->held_until_ns[k])
            held |= bit;
    }
    bridge->asked = asked;
    return (uint8_t)(asked | ((bridge->owed | held) & ~bridge->never_late));
}

static void want(rr_bridge_sender *bridge, uint8_t contacts, int64_t changed_ns)
{
    bridge->wanted = bridge->wanted_at[++bridge->sequence] = contacts;
    bridge->confirmed = false;
    bridge->changed_ns = changed_ns;
    bridge->sent_ns = 0;
}

static void write_command(rr_bridge_sender *bridge)
{
    const rb_samples *latest = &bridge->link->latest;
    const rb_command command = {.seen_sample =
                                    latest->first_sample + (uint32_t)latest->row_count - 1,
                                .watchdog_ms = bridge->watchdog_ms,
                                .contacts = bridge->wanted ^ bridge->inverted,
                                .sequence = bridge->sequence};
    rb_writer writer;
    rb_write_command(&writer, &command);
    /* The zero in front ends any noise, or a command that was cut short. */
    uint8_t bytes[1 + RB_MOST_FRAME_BYTES] = {0};
    memcpy(bytes + 1, writer.bytes, writer.size);
    /* A failure shows as a missing confirmation, and the command is repeated anyway. */
    const ssize_t written = write(bridge->link->fd, bytes, 1 + writer.size);
    (void)written;
}

static bool send_contacts(rr_sender *sender, uint32_t signals, int64_t now_ns)
{
    rr_bridge_sender *bridge = (rr_bridge_sender *)sender;
    if (bridge->reads_link)
        rr_bridge_link_skim(bridge->link);
    note_status(bridge, now_ns);
    /* Before `down` moves, so that the turn which ends an outage delivers nothing stale. */
    const uint8_t wanted = choose_contacts(bridge, signals, now_ns);
    const bool down = !bridge->obeyed_ns || now_ns - bridge->obeyed_ns > watchdog_ns(bridge);
    bridge->outages += down && !bridge->down;
    bridge->down = down;
    if (wanted != bridge->wanted)
        want(bridge, wanted, down ? 0 : now_ns);
    /* Nothing is written to a port until it has proved to be a bridge. */
    if (bridge->link->frames &&
        now_ns - bridge->sent_ns >= watchdog_ns(bridge) / REPEATS_PER_WATCHDOG) {
        write_command(bridge);
        bridge->sent_ns = now_ns;
    }
    return !down;
}

void rr_bridge_sender_init(rr_bridge_sender *bridge, rr_bridge_link *link, uint16_t watchdog_ms)
{
    *bridge = (rr_bridge_sender){
        .sender = {.send = send_contacts}, .link = link, .watchdog_ms = watchdog_ms, .down = true};
}

void rr_bridge_sender_release(rr_bridge_sender *bridge)
{
    if (bridge->down)
        bridge->stale_commands += (unsigned)__builtin_popcount(bridge->owed);
    bridge->owed = 0;
    memset(bridge->held_until_ns, 0, sizeof bridge->held_until_ns);
    want(bridge, 0, 0);
}
