"""`minimize` and `maximize`: the best design that meets every condition."""
