"""Turns the estimates into the figures that are booked."""
