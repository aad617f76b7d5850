"""The Pareto fit of a claim listing, and the layers priced from it."""
