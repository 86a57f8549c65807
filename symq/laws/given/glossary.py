"""The names in the derivations of a given law, and of the laws that it is made from."""

from typing import Any

import sympy

from symq.derivation.names import Call, Chance, Name
from symq.laws.law import CountLaw
from symq.model.glossary import Entry, Meaning, Variable


def of_law(working: Any) -> list[Entry]:
    """From the law's workings, which have chosen the letters."""
    law, variable, t = working.given, working.variable, working.board.letters.time
    x = sympy.Dummy("x", positive=True)
    entries: list[Entry] = [
        Variable(variable.name, lambda: law, transform=working.pgf_name.args[0].name),
        Meaning(
            Call(Name(working.lettered("m")), t), lambda: sympy.Integral(Chance(variable, ">", x), (x, 0, t))
        ),
    ]
    density = "" if isinstance(law, CountLaw) else working.density_name(t).args[0].name
    entries.append(Variable(variable.name, lambda: law, density, working.lst_name.args[0].name))
    return entries + [entry for part in getattr(working, "parts", ()) for entry in of_law(part)]
