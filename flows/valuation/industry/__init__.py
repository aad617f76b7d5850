"""Models the cycle in a whole line's reserving errors."""
