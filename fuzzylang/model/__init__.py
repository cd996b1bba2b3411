"""What a model is made of. Every other package imports this one, and it imports none of them."""
