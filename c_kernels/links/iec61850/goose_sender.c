#define _GNU_SOURCE
#include "links/iec61850/goose_sender.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include "tick/clock.h"

/* If the next frame is lost, the one after it comes within three gaps. */
#define GAPS_TO_LIVE 4
#define NS_PER_MS 1000000
/* Not synchronised, and of unspecified accuracy: nothing is known of the host's clock. */
#define TIME_QUALITY 0x3fu

static uint64_t utc_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const uint64_t fraction = ((uint64_t)now.tv_nsec << 24) / RR_NS_PER_S;
    return (uint64_t)now.tv_sec << 32 | fraction << 8 | TIME_QUALITY;
}

/* Both counters wrap to 1, because a 0 marks a new state. */
static uint32_t successor(uint32_t number)
{
    return number == UINT32_MAX ? 1 : number + 1;
}

static int transmit(const rr_goose_sender *goose)
{
    uint8_t frame[RR_GOOSE_MAX_FRAME];
    const size_t size =
        rr_goose_encode(&goose->block, &goose->stamp, goose->signals ^ goose->inverted, frame);
    return send(goose->socket, frame, size, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 ? errno : 0;
}

static bool is_unplugged(const rr_goose_sender *goose)
{
    return __atomic_load_n(&goose->unplugged, __ATOMIC_RELAXED);
}

bool rr_goose_sender_put(rr_goose_sender *goose, uint32_t signals, int64_t now_ns)
{
    rr_goose_stamp *stamp = &goose->stamp;
    if (signals != goose->signals || stamp->state_number == 0) {
        goose->signals = signals;
        goose->gap_ns = goose->first_gap_ns;
        stamp->state_number = successor(stamp->state_number);
        stamp->sequence_number = 0;
        stamp->utc = utc_now();
    }
    stamp->time_to_live_ms = (uint32_t)((GAPS_TO_LIVE * goose->gap_ns + NS_PER_MS - 1) / NS_PER_MS);
    int error = transmit(goose); /* even if unplugged: that news may be old */
    if (!error) {
        stamp->sequence_number = successor(stamp->sequence_number);
        error = is_unplugged(goose) ? ENETDOWN : 0;
    }
    if (error) {
        goose->outages += !goose->failing;
        goose->error = error;
        goose->gap_ns = goose->first_gap_ns;
    }
    goose->failing = error != 0;
    rr_dropped_note(&goose->dropped, signals, !error);
    goose->due_ns = now_ns + goose->gap_ns;
    if (!error)
        goose->gap_ns =
            2 * goose->gap_ns < goose->longest_gap_ns ? 2 * goose->gap_ns : goose->longest_gap_ns;
    return !error;
}

static bool send_goose(rr_sender *sender, uint32_t signals, int64_t now_ns)
{
    rr_goose_sender *goose = (rr_goose_sender *)sender;
    signals &= goose->mask;
    const bool changed = signals != goose->signals;
    if (changed || now_ns >= goose->due_ns || (is_unplugged(goose) && !goose->failing)) {
        if (rr_goose_sender_put(goose, signals, now_ns) && changed)
            rr_histogram_add(&goose->latency, rr_now_ns() - now_ns);
    }
    return !goose->failing;
}

void rr_goose_sender_init(rr_goose_sender *goose)
{
    memset(goose, 0, sizeof *goose);
    goose->sender.send = send_goose;
    goose->socket = -1;
}
