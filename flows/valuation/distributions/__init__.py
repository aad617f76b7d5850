"""A module for each method that gives a distribution of reserves. `catalogue` lists them."""
