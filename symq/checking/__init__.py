"""Reading and judging answers. Nothing here is public: students meet it through the self-checks."""

__all__: list[str] = []
