"""Evaluates large, thin relations, such as tables of 100,000 rows, as sparse matrices.

- `operations` has the core operations, on relations in the form of `relpy.algebra.sparse`.
- `products` composes two of them, `closures` follows paths, and `equal_columns` gives `syq`.
- `route` takes a term apart: it groups a chain of products by size, and searches in place of
  building a closure.
"""
