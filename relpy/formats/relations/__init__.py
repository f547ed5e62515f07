"""Files of relations: RelView's, and edge lists."""
