"""How segments are built from one another, and which of them a total counts."""
