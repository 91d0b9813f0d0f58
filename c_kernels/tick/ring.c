#include "tick/ring.h"

#include <string.h>

static unsigned char *slot(const rr_ring *ring, uint64_t number)
{
    return ring->slots + (size_t)(number & (ring->capacity - 1)) * ring->slot_bytes;
}

/* The writer may be part-way through the slot before this one. */
static uint64_t oldest_intact(const rr_ring *ring, uint64_t written)
{
    return written < ring->capacity ? 0 : written - ring->capacity + 1;
}

void rr_ring_init(rr_ring *ring, void *slots, size_t slot_bytes, uint64_t capacity)
{
    *ring = (rr_ring){.slots = slots, .slot_bytes = slot_bytes, .capacity = capacity};
    memset(slots, 0, slot_bytes * (size_t)capacity);
}

void rr_ring_write(rr_ring *ring, const void *item)
{
    /* A reader that sees any of this item must also see the count that condemns the old one. */
    __atomic_thread_fence(__ATOMIC_RELEASE);
    memcpy(slot(ring, ring->written), item, ring->slot_bytes);
    __atomic_store_n(&ring->written, ring->written + 1, __ATOMIC_RELEASE);
}

uint64_t rr_ring_written(const rr_ring *ring)
{
    return __atomic_load_n(&ring->written, __ATOMIC_ACQUIRE);
}

size_t rr_ring_read(const rr_ring *ring, uint64_t *cursor, void *items, size_t room)
{
    const uint64_t written = rr_ring_written(ring);
    const uint64_t oldest = oldest_intact(ring, written);
    const uint64_t first = *cursor > oldest ? *cursor : oldest;
    const uint64_t waiting = written > first ? written - first : 0;
    const size_t count = waiting < room ? (size_t)waiting : room;
    unsigned char *copy = items;
    for (size_t k = 0; k < count; k++)
        memcpy(copy + k * ring->slot_bytes, slot(ring, first + k), ring->slot_bytes);
    *cursor = first + count;

    /* Throw away what the writer reached during the copy. */
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    const uint64_t intact = oldest_intact(ring, rr_ring_written(ring));
    if (intact <= first)
        return count;
    const size_t torn = intact - first < count ? (size_t)(intact - first) : count;
    memmove(copy, copy + torn * ring->slot_bytes, (count - torn) * ring->slot_bytes);
    return count - torn;
}
