"""The point projections, a module each. `catalogue` lists them."""
