"""Running programs: statements are executed, and terms are built."""
