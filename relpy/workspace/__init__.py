"""Named relations and definitions, the files that they come from, and the answers of runs."""
