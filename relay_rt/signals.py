"""The relay's signals and binary inputs, in the bit order of the kernels' words."""

SIGNALS = {
    "Z1": "Zone 1 is picked up, blocked or not.",
    "Z2": "Zone 2 is picked up, blocked or not.",
    "Z3": "Zone 3 is picked up, blocked or not.",
    "TRIP": "The breaker is told to open.",
    "BLOCK": "The swing method restrains zone 3.",
    "SWING_STABLE": "The swing has been judged stable.",
    "SWING_UNSTABLE": "The swing has been judged unstable.",
    "OST": "Out-of-step tripping operates.",
    "ALARM": "The relay cannot be relied on: bad input, lost potential or unreachable contacts.",
    "ZR": "The reverse zone is picked up. It trips nothing.",
    "TRIP_A": "TRIP, for pole A: alone for a zone 1 or pilot trip of A to ground, else with B, C.",
    "TRIP_B": "The same for pole B.",
    "TRIP_C": "The same for pole C.",
    "LOCATED": "A fault in the zones has been located. The event gives its phases and place.",
    "SEND": "The pilot channel is keyed: a permission or a trip, or with `dcb` a block.",
    "CLOSE": "The recloser tells the breaker to close.",
    "LOCKOUT": "The recloser has given up. The event says why.",
    "BREAKER_FAILED": "A tripped pole still carries current: trip the neighbours and the far end.",
    "RETRIP": "The same, sooner, for the breaker's second trip coil.",
    "OVERCURRENT": "An overcurrent element is picked up. The event names it.",
    "SEND_A": "With `pilot.by_phase`, SEND for phase A.",
    "SEND_B": "The same for phase B.",
    "SEND_C": "The same for phase C.",
}
SIGNAL_NAMES = tuple(SIGNALS)

# An event alone, with no bit and no contact. Its cause is like "zone 1: power swing".
HELD = "HELD"
# Why a zone that a loop lies in gives no trip, in the order of the kernels' RR_HELD_ reasons.
HOLDS = {
    "doubtful input": "The frequency, rotation or scale of the samples does not fit the settings.",
    "lost potential": "The voltage fell and the current did not change, as when a VT's fuse blows.",
    "load encroachment": "The currents are balanced and lie in the `load_encroachment` wedge.",
    "direction": "The negative-sequence impedance puts the fault behind the relay.",
    "phase selection": "The loops in the zone are not the faulted ones, or carry no current.",
    "fading current": "The current is dying away, as it does while a breaker opens.",
    "CVT or CT transient": "The waves are too distorted to tell the fault from one beyond zone 1.",
    "external block": "The `EXTERNAL_BLOCK` input is on.",
    "power swing": "The swing method restrains the zone.",
    "heavy load": "The impedance came into the zone slowly and rests there.",
    "fault not proved": "A loop must prove itself after a start, a gap or a change in a fault.",
}

# The binary inputs, in the bit order of the inputs word.
INPUTS = {
    "BREAKER_OPEN": "The breaker is open, so TRIP need not wait for the current to end.",
    "EXTERNAL_BLOCK": "No zone timer runs and no new trip is given. Pickups still show.",
    "RESET": "As it goes on, TRIP, timers, LOCKOUT, the swing verdicts and lost potential clear.",
    "FAULT": "The fault is applied. Operate time is measured from it; protection ignores it.",
    "RECEIVE": "The far end's SEND.",
    "RECEIVE_A": "With `pilot.by_phase`, the far end's SEND_A. It counts as RECEIVE too.",
    "RECEIVE_B": "The same for phase B.",
    "RECEIVE_C": "The same for phase C.",
    "TRANSFER_TRIP": "The far end's BREAKER_FAILED. After half a cycle it trips and locks out.",
}
INPUT_NAMES = tuple(INPUTS)
INPUT_BITS = {name: 1 << bit for bit, name in enumerate(INPUTS)}
