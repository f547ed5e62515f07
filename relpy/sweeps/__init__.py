"""One question over many files: a row for each file and target, kept as it comes."""
