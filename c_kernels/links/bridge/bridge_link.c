#define _GNU_SOURCE
#include "links/bridge/bridge_link.h"

#include <sys/ioctl.h>
#include <unistd.h>

bool rr_bridge_link_fill(rr_bridge_link *link)
{
    if (link->used < link->size)
        return true;
    /* Reading an empty terminal can wait for a kernel worker, even without blocking asked for. */
    int waiting = 0;
    if (ioctl(link->fd, FIONREAD, &waiting) || waiting <= 0)
        return false;
    const ssize_t size = read(link->fd, link->bytes, sizeof link->bytes);
    link->size = size > 0 ? (size_t)size : 0;
    link->used = 0;
    return size > 0;
}

bool rr_bridge_link_next(rr_bridge_link *link)
{
    while (link->used < link->size) {
        const rb_outcome outcome = rb_read_byte(&link->reader, link->bytes[link->used++]);
        if (outcome == RB_PACKET && rb_parse_samples(&link->reader, &link->latest)) {
            link->frames++;
            return true;
        }
        link->damaged_frames += outcome != RB_MORE;
        link->other_version_frames += outcome == RB_OTHER_VERSION;
    }
    return false;
}

void rr_bridge_link_skim(rr_bridge_link *link)
{
    rr_bridge_link_fill(link);
    while (rr_bridge_link_next(link)) {
    }
}
