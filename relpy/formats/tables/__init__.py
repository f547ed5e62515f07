"""Reads a table with a header as plain data, and writes a relation as such a table.

`shapes` parses what the user says of the columns. `headers` finds the header and the delimiter,
and `grids` gives the cells under it; `frames` does both for a DataFrame. `reading` turns the cells
into a `Table`, and `doubts` and `lookalikes` say what in them may not be meant. `writing` goes the
other way, and `advice` recognises a table among other inputs.
"""
