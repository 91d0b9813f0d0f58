"""A reader for each format of record."""
