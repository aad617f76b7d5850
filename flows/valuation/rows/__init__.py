"""Turns the values that the stages return into rows of the `results` tables.

Nothing is estimated here, and no other part of the valuation makes a row.
"""
