"""Source text to frozen nodes that know their place."""
