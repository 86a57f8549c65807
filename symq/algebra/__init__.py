"""Mathematics with no queue in it."""
