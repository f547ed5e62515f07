"""Evaluates large, thin relations, such as tables of 100,000 rows, as sparse matrices.

- `operations` has the core operations, on relations in the form of `relpy.algebra.sparse`.
- `products` composes two of them, `closures` follows paths, and `equal_columns` gives `syq`.
- `core` maps a term's operations to those. `chains` groups products by their work, `restriction`
  evaluates an operand only where it is used, and `route` chooses among them.
"""
