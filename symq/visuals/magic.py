"""The `%%check` cell magic."""

from typing import Any

import symq
from symq.errors import InputError, SymqError
from symq.queues.words import queue_from_words


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext symq` calls, to add `%%check`."""
    from IPython.core.error import UsageError
    from IPython.core.magic import no_var_expand

    @no_var_expand  # IPython would run what stands in braces, as in M^{X}/M/1.
    def check(line: str, cell: str) -> Any:
        """Check the derivation in this cell.

        %%check                   with no model
        %%check q                 for the model in the variable q
        %%check M/M/1/K lam=2     for a queue
        """
        try:
            return symq.check_derivation(cell, model=_model(line.strip(), shell.user_ns))
        except SymqError as error:
            raise UsageError(str(error)) from None

    shell.register_magic_function(check, magic_kind="cell")


def _model(line: str, variables: dict[str, Any]) -> Any:
    if not line:
        return None
    if "/" in line.split()[0] and "(" not in line.split()[0]:
        return queue_from_words([line])
    if not hasattr(variables.get(line), "derive"):
        raise InputError(
            f"{line!r:.60} is not a variable that holds a model. Name one, as in `%%check q`, "
            "or give a queue, as in `%%check M/M/1 lam=2 mu=3`."
        )
    return variables[line]
