"""Fits a Pareto to a claim listing, and prices layers from it."""
