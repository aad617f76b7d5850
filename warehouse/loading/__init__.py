"""Stores what was read, as loads. Nothing stored is ever changed or removed."""
