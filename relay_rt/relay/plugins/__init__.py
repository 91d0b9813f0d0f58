"""Swing methods from users' own files, in C or in Python."""
