"""Builds segments from one another, and decides which of them a total counts."""
