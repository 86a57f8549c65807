"""What `%load_ext symq` adds to a notebook: `%%check`, and formulas printed as in a derivation."""

from typing import Any

import sympy

import symq
from symq.derivation.printing import latex
from symq.errors import InputError, SymqError
from symq.queues.words import queue_from_words

_PLAIN = (sympy.Tuple, sympy.logic.boolalg.Boolean, sympy.core.symbol.Str)


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext symq` calls, to add `%%check` and to typeset formulas as a textbook does."""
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
    shell.display_formatter.formatters["text/latex"].for_type(sympy.Basic, _typeset)


def _typeset(formula: sympy.Basic) -> str | None:
    """symq's printer reorders, so a series and whatever may not commute are left to SymPy's."""
    is_list = isinstance(formula, sympy.Tuple) and formula and all(isinstance(x, sympy.Eq) for x in formula)
    rows = formula if is_list else [formula]
    parts = (x for row in rows for x in sympy.preorder_traversal(row))
    if formula.has(sympy.Order) or not all(map(_commutes, parts)):
        return formula._repr_latex_()
    body = r" \\[1ex] ".join(rf"&{latex(row)}" for row in rows)
    return (
        rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"
        if is_list
        else rf"$\displaystyle {latex(formula)}$"
    )


def _commutes(part: sympy.Basic) -> bool:
    return bool(part.is_commutative) if isinstance(part, sympy.Expr) else isinstance(part, _PLAIN)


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
