"""What each name means in a model."""
