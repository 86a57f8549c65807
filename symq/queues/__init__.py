"""Kendall notation, and one module for each family of queues."""
