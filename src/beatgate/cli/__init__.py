"""The `beatgate` command."""
