"""The built-in simulator as a source."""
