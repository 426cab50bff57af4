"""Three Dutch studies, rebuilt. Each is whole in its own package, and the inventory needs none of them."""
