"""Scores the forecasts that would have been made at a past date, against what was then paid."""
