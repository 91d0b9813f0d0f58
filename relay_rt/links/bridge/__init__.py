"""The serial bridge in firmware_bridge/."""
