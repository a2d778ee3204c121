"""From a cohort's features to validated estimates and study statistics."""
