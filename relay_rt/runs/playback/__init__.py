"""A record through the relay: as fast as it goes, or at its own pace."""
