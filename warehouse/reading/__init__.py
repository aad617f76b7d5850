"""Reading users' files into cells and claims."""
