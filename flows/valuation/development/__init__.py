"""Selects each triangle's development factors and tail, and works out the alternatives to them."""
