"""Units of acceleration."""

G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}


def unit_from_gravity(magnitude: float) -> str | None:
    """The unit in which this typical magnitude is about 1 g."""
    return next((unit for unit, g in G_PER_UNIT.items() if 0.7 <= magnitude * g <= 1.4), None)
