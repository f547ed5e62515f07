"""Presents answers to people and to programs: as text, HTML, JSON, table rows and pictures.

Start with `reporter`. Its `Reporter` turns an answer into the blocks of `document`, which `text`
and `html` write out. The blocks come from `sets` for a set of sets, from `changes` for a relation
with edited rows, and from `relations` for any other relation. `result` and `rows` give the same
answer as data. `explanation` and `refutation` give the blocks of `explain` and `refute`.
"""
