"""Where the tables and grids lie on a sheet. What they mean is left to `naming`."""
