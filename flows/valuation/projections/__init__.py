"""Projects each origin's ultimate by every point method, and selects from the projections."""
