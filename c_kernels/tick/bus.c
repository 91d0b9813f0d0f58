#define _GNU_SOURCE
#include "tick/bus.h"

#include <sys/eventfd.h>

#include "tick/clock.h"

void rr_dropped_note(rr_dropped *dropped, uint32_t signals, bool sent)
{
    const uint32_t commands = signals & (RR_TRIPS | RR_CLOSE);
    dropped->count += (unsigned)__builtin_popcount(dropped->unsent & ~commands);
    dropped->unsent = sent ? 0 : commands & (dropped->unsent | ~dropped->before);
    dropped->before = commands;
}

static uint32_t health(rr_bus *bus, uint32_t signals)
{
    if (signals & RR_ALARM)
        bus->calm_words = 0;
    else if (bus->calm_words < bus->healthy_after)
        bus->calm_words++;
    return bus->healthy_after && bus->calm_words == bus->healthy_after ? RR_HEALTHY : 0;
}

void rr_bus_publish(rr_bus *bus, uint32_t signals)
{
    signals |= health(bus, signals);
    if (signals == bus->signals)
        return;
    bus->signals = signals;
    const rr_output output = {.decided_ns = rr_now_ns(), .signals = signals};
    rr_bus_send(bus);
    rr_ring_write(bus->outputs, &output);
    for (unsigned driver = 0; driver < bus->driver_count; driver++)
        if (!bus->taps[driver].sender)
            eventfd_write(bus->taps[driver].wake_fd, 1);
}

void rr_bus_send(rr_bus *bus)
{
    __atomic_store_n(&bus->turns, bus->turns + 1, __ATOMIC_RELAXED);
    for (unsigned driver = 0; driver < bus->driver_count; driver++) {
        rr_sender *sender = bus->taps[driver].sender;
        if (!sender)
            continue;
        const bool faulty = !sender->send(sender, bus->signals, rr_now_ns());
        if (faulty != (rr_bus_link_faults(bus) >> driver & 1u)) /* spares a locked write */
            rr_bus_set_link_fault(bus, driver, faulty);
    }
}

void rr_bus_set_link_fault(rr_bus *bus, unsigned driver, bool faulty)
{
    if (faulty)
        __atomic_fetch_or(&bus->link_faults, 1u << driver, __ATOMIC_RELEASE);
    else
        __atomic_fetch_and(&bus->link_faults, ~(1u << driver), __ATOMIC_RELEASE);
}

uint32_t rr_bus_link_faults(const rr_bus *bus)
{
    return __atomic_load_n(&bus->link_faults, __ATOMIC_ACQUIRE);
}

void rr_bus_set_inputs(rr_bus *bus, uint32_t inputs)
{
    __atomic_store_n(&bus->inputs, inputs, __ATOMIC_RELEASE);
}

void rr_bus_set_pressed(rr_bus *bus, uint32_t inputs)
{
    __atomic_store_n(&bus->pressed, inputs, __ATOMIC_RELAXED);
}

uint32_t rr_bus_inputs(const rr_bus *bus)
{
    return __atomic_load_n(&bus->inputs, __ATOMIC_ACQUIRE) |
           __atomic_load_n(&bus->received, __ATOMIC_RELAXED) |
           __atomic_load_n(&bus->pressed, __ATOMIC_RELAXED);
}

uint32_t rr_bus_turns(const rr_bus *bus)
{
    return __atomic_load_n(&bus->turns, __ATOMIC_RELAXED);
}
