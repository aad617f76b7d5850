"""Copies of the mart for other tools and for people."""
