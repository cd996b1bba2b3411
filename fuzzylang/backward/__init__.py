"""Backward inference: from targets to the inputs that reach them."""
