"""Conditioning, classical detectors, and locating and matching beats."""
