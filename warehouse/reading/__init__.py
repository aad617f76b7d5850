"""Reading users' files into cells and claims, in four stages.

`opening` makes sheets of text from a file's bytes. `finding` locates the tables and grids on a
sheet. `naming` says what their parts are. `judging` trims the result, and doubts the implausible.
"""
