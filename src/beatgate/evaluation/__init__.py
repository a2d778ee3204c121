"""Scoring windows against their annotations and grades, for training and for benchmarks alike."""
