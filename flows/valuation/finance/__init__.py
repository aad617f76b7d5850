"""Takes a reserve to the figures that are booked: discounted, with a margin, and in total."""
