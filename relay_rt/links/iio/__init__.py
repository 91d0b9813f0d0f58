"""A converter behind Linux's Industrial I/O."""
