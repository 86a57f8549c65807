"""Probability laws and their transforms."""
