#define _GNU_SOURCE
#include "links/iec61850/goose_subscriber.h"

#include <string.h>
#include <sys/socket.h>

#include "tick/clock.h"

#define MOST_READS_PER_TURN 16 /* so that a flood cannot keep the tick */
#define FRAME_BUFFER 2048      /* a whole frame, with tags and a redundancy trailer */
#define MAC_BYTES 6
#define NS_PER_MS INT64_C(1000000)
/* Four gaps of a minute, the longest in use. A wild value must not hold an input for weeks. */
#define LONGEST_LIFE_MS 240000

static rr_goose_stream stream_of(const uint8_t *frame, const rr_goose_message *message)
{
    const rr_goose_item name = message->control_block;
    rr_goose_stream stream = {.appid = message->appid,
                              .name_bytes =
                                  name.bytes < RR_GOOSE_MAX_NAME ? name.bytes : RR_GOOSE_MAX_NAME};
    memcpy(stream.destination, frame, MAC_BYTES);
    memcpy(stream.publisher, frame + MAC_BYTES, MAC_BYTES);
    memcpy(stream.name, frame + name.at, stream.name_bytes);
    return stream;
}

static bool is_named(const rr_goose_stream *stream, const void *name, size_t bytes)
{
    return stream->name_bytes == bytes && !memcmp(stream->name, name, bytes);
}

static bool same_stream(const rr_goose_stream *a, const rr_goose_stream *b)
{
    return a->appid == b->appid && !memcmp(a->publisher, b->publisher, MAC_BYTES) &&
           is_named(a, b->name, b->name_bytes);
}

static bool fits(const rr_goose_choice *choice, const rr_goose_stream *stream)
{
    const rr_goose_stream *like = &choice->like;
    return (!choice->by_appid || stream->appid == like->appid) &&
           (!choice->by_publisher || !memcmp(stream->publisher, like->publisher, MAC_BYTES)) &&
           (!choice->by_destination ||
            !memcmp(stream->destination, like->destination, MAC_BYTES)) &&
           (!choice->by_name || is_named(stream, like->name, like->name_bytes));
}

/* A ring or a mirror port brings our frames back, and our own SEND is no permission. */
static bool is_own(const rr_goose_subscriber *goose, const rr_goose_stream *stream)
{
    for (uint32_t k = 0; k < goose->own_count; k++) {
        const rr_goose_block *own = goose->own[k];
        if (!memcmp(stream->publisher, own->header + MAC_BYTES, MAC_BYTES) &&
            is_named(stream, own->control_block, strlen(own->control_block)))
            return true;
    }
    return false;
}

static void note(rr_goose_subscriber *goose, const rr_goose_stream *stream)
{
    for (uint32_t k = 0; k < goose->seen_count; k++)
        if (same_stream(&goose->seen[k], stream))
            return;
    if (goose->seen_count < RR_GOOSE_MAX_SEEN)
        goose->seen[goose->seen_count++] = *stream;
}

static bool is_ahead(uint32_t number, uint32_t of)
{
    return number != of && number - of <= INT32_MAX;
}

/* A publisher that restarts counts from 1 again, but its time moves on; a replay's does not. Times
 * are compared only with each other, since a publisher's clock may be years out. */
static bool follows(const rr_goose_stamp *stamp, const rr_goose_stamp *last)
{
    const uint64_t time = stamp->utc >> 8, last_time = last->utc >> 8;
    if (time < last_time) /* its clock may have been set back */
        return stamp->state_number == last->state_number + 1;
    if (time > last_time)
        return true;
    return stamp->state_number == last->state_number
               ? is_ahead(stamp->sequence_number, last->sequence_number)
               : is_ahead(stamp->state_number, last->state_number);
}

/* One that restarts with its clock reset is believed once the old state has run out, and then only
 * by two frames in order. */
static bool is_news(rr_goose_subscriber *goose, const rr_goose_stamp *stamp, int64_t now_ns)
{
    const bool expired = now_ns >= goose->expires_ns;
    const bool news = !goose->frames || follows(stamp, &goose->latest) ||
                      (expired && goose->has_stray && follows(stamp, &goose->stray));
    goose->has_stray = !news && expired;
    goose->stray = *stamp;
    return news;
}

static int64_t life_ns(const rr_goose_stamp *stamp)
{
    return NS_PER_MS *
           (stamp->time_to_live_ms < LONGEST_LIFE_MS ? stamp->time_to_live_ms : LONGEST_LIFE_MS);
}

/* Set `inputs` from the message, and return the verdict on it. */
static rr_goose_trouble read_inputs(rr_goose_subscriber *goose, const uint8_t *frame)
{
    const rr_goose_message *message = &goose->message;
    if (message->needs_commissioning)
        return RR_GOOSE_UNCOMMISSIONED;
    if (goose->conf_rev < 0)
        goose->conf_rev = message->conf_rev;
    if (message->conf_rev != goose->conf_rev) {
        goose->heard_conf_rev = message->conf_rev;
        return RR_GOOSE_OTHER_REVISION;
    }
    rr_goose_trouble verdict = RR_GOOSE_SOUND;
    goose->inputs = 0;
    for (uint32_t bit = 0; bit < RR_INPUT_COUNT; bit++) {
        if (!goose->entries[bit].path[0])
            continue;
        const rr_goose_state state = rr_goose_read(frame, message, &goose->entries[bit]);
        if (state == (goose->inverted >> bit & 1 ? RR_ENTRY_OFF : RR_ENTRY_ON))
            goose->inputs |= 1u << bit;
        if (state == RR_ENTRY_ABSENT || state == RR_ENTRY_DOUBTFUL) {
            goose->troubled_input = bit;
            if (state == RR_ENTRY_ABSENT)
                return RR_GOOSE_NO_ENTRY;
            verdict = RR_GOOSE_DOUBTFUL;
        }
    }
    return verdict;
}

void rr_goose_subscriber_hear(rr_goose_subscriber *goose, const uint8_t *frame, size_t size,
                              int64_t now_ns)
{
    const rr_goose_message *message = &goose->message;
    if (!rr_goose_decode(frame, size, &goose->message)) {
        goose->bad_frames++;
        return;
    }
    const rr_goose_stream stream = stream_of(frame, message);
    const bool fitting = fits(&goose->choice, &stream);
    if (is_own(goose, &stream)) {
        goose->own_frames += fitting;
        return;
    }
    note(goose, &stream);
    if (!fitting)
        return;
    const bool followed = !goose->following || same_stream(&stream, &goose->followed);
    if (message->simulated != goose->simulated) {
        if (followed) /* else it is a test set beside the real publisher */
            goose->verdict = RR_GOOSE_OTHER_MODE;
    } else if (!followed) {
        goose->rival = stream;
        goose->rival_expires_ns = now_ns + life_ns(&message->stamp);
    } else if (is_news(goose, &message->stamp, now_ns)) {
        goose->following = true;
        goose->followed = stream;
        goose->frames++;
        goose->latest = message->stamp;
        goose->expires_ns = now_ns + life_ns(&message->stamp);
        goose->verdict = read_inputs(goose, frame);
    } else {
        goose->old_frames++;
    }
}

/* How long a frame lay in the socket. A stall of this host must not lengthen its life. */
static int64_t waited_ns(struct msghdr *header)
{
    struct cmsghdr *note = CMSG_FIRSTHDR(header);
    if (!note || note->cmsg_type != SCM_TIMESTAMPNS)
        return 0;
    struct timespec came, now;
    memcpy(&came, CMSG_DATA(note), sizeof came);
    clock_gettime(CLOCK_REALTIME, &now);
    const int64_t ns =
        (int64_t)(now.tv_sec - came.tv_sec) * RR_NS_PER_S + now.tv_nsec - came.tv_nsec;
    return ns > 0 ? ns : 0;
}

static bool receive(rr_goose_subscriber *goose, int64_t now_ns)
{
    uint8_t frame[FRAME_BUFFER];
    _Alignas(struct cmsghdr) uint8_t notes[CMSG_SPACE(sizeof(struct timespec))];
    struct iovec room = {frame, sizeof frame};
    struct msghdr header = {
        .msg_iov = &room, .msg_iovlen = 1, .msg_control = notes, .msg_controllen = sizeof notes};
    const ssize_t got = recvmsg(goose->socket, &header, MSG_DONTWAIT);
    if (got >= 0)
        rr_goose_subscriber_hear(goose, frame, (size_t)got, now_ns - waited_ns(&header));
    return got >= 0;
}

static rr_goose_trouble judge(rr_goose_subscriber *goose, int64_t now_ns)
{
    if (__atomic_load_n(&goose->unplugged, __ATOMIC_RELAXED)) {
        goose->expires_ns = 0; /* the state may change before the cable is back */
        return RR_GOOSE_UNPLUGGED;
    }
    if (now_ns < goose->rival_expires_ns)
        return RR_GOOSE_RIVAL;
    /* A stream that was refused keeps that reason when it stops. */
    const bool used = goose->verdict == RR_GOOSE_SOUND || goose->verdict == RR_GOOSE_DOUBTFUL;
    return used && now_ns >= goose->expires_ns ? RR_GOOSE_EXPIRED : goose->verdict;
}

static bool take_turn(rr_sender *turn, uint32_t signals, int64_t now_ns)
{
    (void)signals;
    rr_goose_subscriber *goose = (rr_goose_subscriber *)turn;
    for (int reads = 0; reads < MOST_READS_PER_TURN && receive(goose, now_ns); reads++) {
    }
    const rr_goose_trouble trouble = judge(goose, now_ns);
    const bool sound = trouble == RR_GOOSE_SOUND;
    __atomic_store_n(&goose->bus->received,
                     sound || trouble == RR_GOOSE_DOUBTFUL ? goose->inputs : 0, __ATOMIC_RELAXED);
    if (!sound)
        goose->trouble = trouble;
    goose->outages += goose->sound && !sound;
    goose->sound = sound;
    return sound;
}

void rr_goose_subscriber_init(rr_goose_subscriber *goose)
{
    memset(goose, 0, sizeof *goose);
    goose->turn.send = take_turn;
    goose->socket = -1;
    goose->conf_rev = -1;
    goose->trouble = goose->verdict = RR_GOOSE_UNHEARD;
}

void rr_goose_subscriber_attach(rr_goose_subscriber *goose, int socket)
{
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    goose->socket = socket;
}
