/* A ring with one writer, who never waits, and any number of readers, each with its own cursor. */
#ifndef RR_RING_H
#define RR_RING_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    unsigned char *slots;
    size_t slot_bytes;
    uint64_t capacity; /* a power of two; all but one of the slots can be read */
    uint64_t written;
} rr_ring;

/* Touches every slot, so that the writer meets no page fault. */
void rr_ring_init(rr_ring *ring, void *slots, size_t slot_bytes, uint64_t capacity);

/* Append an item, over the oldest if the ring is full. */
void rr_ring_write(rr_ring *ring, const void *item);

/* The number of items ever written. */
uint64_t rr_ring_written(const rr_ring *ring);

/* Copy up to `room` items from number `*cursor` on, move the cursor past them and return how many.
 * The cursor also jumps over items that were overwritten, which is how a reader learns of them. */
size_t rr_ring_read(const rr_ring *ring, uint64_t *cursor, void *items, size_t room);

#endif
