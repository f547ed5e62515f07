"""Files of relations: RelView's, and graphs."""
