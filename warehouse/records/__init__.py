"""The plain data that leave the database for a valuation, and come back. No SQL runs here."""
