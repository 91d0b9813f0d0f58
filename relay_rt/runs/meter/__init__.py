"""The meter: what a source's waveforms measure, and what that says of the wiring."""
