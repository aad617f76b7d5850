"""Learns the calibrated model from reference data, and finds what each segment borrows from it."""
