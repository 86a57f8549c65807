"""What every model can do: derive, subs, lambdify and design."""

from symq.model.base import Model

__all__ = ["Model"]
