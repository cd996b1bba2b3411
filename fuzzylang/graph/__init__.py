"""The inference graph, and forward inference on it."""
