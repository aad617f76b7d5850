"""Reads a valuation's values, and says what a reviewing actuary would question in them."""
