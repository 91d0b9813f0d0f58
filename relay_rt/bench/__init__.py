"""Benchmarks. Each is a file with `measure(long) -> Iterable[Figure]`, and a line in the table."""

BENCHMARKS = {
    "lateness": "from a tick's deadline to its start",
    "steps": "the relay's work on one sample, for each swing method and for all together",
    "playback": "relay-rt play --json on a long binary record, reading included",
    "records": "relay-rt play --json on one short record, and on a folder of them",
    "contacts": "from the sample that trips until the command reaches another process",
    "panel": "the tick's lateness and the contacts' latency, with the live panel and without",
    "goose": "from the arrival of the Sampled Values that change TRIP until that of the GOOSE",
}
