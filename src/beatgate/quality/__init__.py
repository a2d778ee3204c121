"""Tasks, exported models and `assess`."""
