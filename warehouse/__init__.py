"""The database: opening and writing it, reading users' files, publishing."""
