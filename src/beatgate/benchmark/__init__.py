"""Scoring quality indices against annotated beats."""
