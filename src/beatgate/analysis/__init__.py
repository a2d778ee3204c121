"""From a recording's files to its results: the glue between `io`, `quality`, `physiology` and `report`."""
