"""What the parts of a table or grid are: measures, segments, origins and ages."""
