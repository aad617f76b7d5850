"""Works out each segment's distributions of reserves, and picks its headline."""
