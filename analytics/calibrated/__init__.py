"""A reserve distribution whose centre, width and shape come from other companies' past errors."""
