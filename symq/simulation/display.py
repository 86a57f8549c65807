"""A display made of tables and sentences."""

from symq.derivation.prose import as_markdown
from symq.derivation.steps import Displayed
from symq.derivation.table import Table


class Tabulated(Displayed):
    def _blocks(self) -> list[Table | str]:
        raise NotImplementedError

    def to_text(self) -> str:
        """Aligned columns for a terminal."""
        return "\n\n".join(x if isinstance(x, str) else x.to_text() for x in self._blocks())

    def to_markdown(self) -> str:
        """Tables with typeset mathematics."""
        return "\n\n".join(as_markdown(x) if isinstance(x, str) else x.to_markdown() for x in self._blocks())
