"""Compares a valuation with the previous one: what emerged, and what the selections changed."""
