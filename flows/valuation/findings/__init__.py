"""The kinds of finding that a valuation can raise, and the wording that they share."""
