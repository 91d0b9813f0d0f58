"""Sampled Values in, and GOOSE out."""
