"""Plain text, Unicode and LaTeX, read into a tree without evaluating anything."""
