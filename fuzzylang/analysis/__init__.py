"""Questions about a model itself."""
