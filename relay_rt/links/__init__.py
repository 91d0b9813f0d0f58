"""A package for each way in or out, listed in `registry`. The modules here are what they share."""
