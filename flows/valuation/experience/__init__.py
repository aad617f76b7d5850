"""Prepares a batch's data for valuation: its grid of ages, and where each origin stands."""
