"""The page on which an actuary makes selections, and the local server behind it."""
