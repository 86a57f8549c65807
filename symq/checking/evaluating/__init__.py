"""The value of what was typed, at one point, in ball arithmetic and within a time limit."""
