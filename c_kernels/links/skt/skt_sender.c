#define _GNU_SOURCE
#include "links/skt/skt_sender.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include "tick/clock.h"

/* A host refuses datagrams only about once a second, so the sends between prove nothing. */
#define REFUSAL_MEMORY_NS (RR_NS_PER_S * INT64_C(3) / 2)
/* The count wraps while a float still holds it exactly. */
#define COUNT_MASK 0xffffffu

static void fail(rr_skt_sender *skt, int error, int64_t now_ns)
{
    skt->outages += !skt->failing;
    skt->failing = true;
    skt->failed_ns = now_ns;
    skt->error = error;
}

static bool transmit(rr_skt_sender *skt, const uint8_t *frame, int64_t now_ns)
{
    const int socket = skt->carrier ? rr_skt_source_socket(skt->carrier) : skt->socket;
    if (socket == RR_SKT_NO_SOCKET) {
        fail(skt, ENOTCONN, now_ns);
        return false;
    }
    const ssize_t sent = send(socket, frame, skt->format.frame_bytes, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent == (ssize_t)skt->format.frame_bytes)
        return true;
    fail(skt, sent < 0 ? errno : ENOBUFS, now_ns);
    if (skt->carrier) /* all later frames would be stale or out of step; the source reconnects */
        shutdown(socket, SHUT_RDWR);
    return false;
}

bool rr_skt_sender_put(rr_skt_sender *skt, uint32_t signals, int64_t now_ns)
{
    uint8_t frame[RR_SKT_MAX_FRAME];
    rr_skt_write_header(&skt->format, frame, (uint32_t)skt->frames);
    for (uint32_t k = 0; k < skt->point_count; k++) {
        const rr_skt_point *point = &skt->points[k];
        const uint32_t count = (uint32_t)skt->frames & COUNT_MASK;
        rr_skt_write(&skt->format, frame, k, point->is_integer,
                     point->is_count ? count : ((signals ^ skt->inverted) & point->signal) != 0);
    }
    /* A datagram socket reports an earlier frame's refusal in place of sending this one. */
    skt->delivered =
        transmit(skt, frame, now_ns) || (!skt->carrier && transmit(skt, frame, now_ns));
    skt->frames += skt->delivered;
    /* Not `failing`, which outlasts the card's return. */
    rr_dropped_note(&skt->dropped, signals, skt->delivered && skt->failed_ns != now_ns);
    skt->tried_ns = now_ns;
    skt->sent = signals;
    skt->unsent_trips = 0; /* even if it failed: a trip must not outlive an outage */
    return skt->delivered;
}

static bool send_skt(rr_sender *sender, uint32_t signals, int64_t now_ns)
{
    rr_skt_sender *skt = (rr_skt_sender *)sender;
    skt->unsent_trips |= signals & ~skt->sent & RR_TRIPS;
    const uint32_t wanted = (signals | skt->unsent_trips) & skt->mask;
    const bool changed = wanted != skt->sent;
    if (changed && !skt->waiting)
        skt->changed_ns = now_ns;
    skt->waiting = changed;
    const int64_t idle_ns = now_ns - skt->tried_ns;
    if (idle_ns >= skt->least_gap_ns && (changed || idle_ns >= skt->repeat_ns)) {
        if (rr_skt_sender_put(skt, wanted, now_ns) && changed)
            rr_histogram_add(&skt->latency, rr_now_ns() - skt->changed_ns);
        skt->waiting = false;
    } else { /* a CLOSE may end while it waits */
        rr_dropped_note(&skt->dropped, wanted, false);
    }
    if (skt->delivered && (skt->carrier || now_ns - skt->failed_ns > REFUSAL_MEMORY_NS))
        skt->failing = false;
    return !skt->failing;
}

void rr_skt_sender_init(rr_skt_sender *skt)
{
    memset(skt, 0, sizeof *skt);
    skt->sender.send = send_skt;
    skt->socket = RR_SKT_NO_SOCKET;
}
