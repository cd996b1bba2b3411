"""Pictures of a model. Matplotlib is imported only to draw them."""
