"""From .fz text to a checked definition."""
