"""The live front panel. `host.py` is in the relay's process; `server.py` is a process apart."""
