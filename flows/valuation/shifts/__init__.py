"""Finds where a book has changed, and what that does to its projections."""
