"""How a model shows itself: what defines it, when it is stable, and its main numbers if it has them."""

from typing import TYPE_CHECKING

import sympy
from sympy import Basic

from symq.algebra.numeric import evaluate
from symq.derivation import equations, prose
from symq.derivation.printing import latex, text
from symq.errors import UnsupportedError

if TYPE_CHECKING:
    from symq.model.base import Model


def as_text(model: "Model") -> str:
    lines = [model._described]
    try:
        lines += [
            f"  {line}" for x in model._defining_steps() for line in equations.as_text(x.sides, x.where)
        ]
        lines += _stability(model)
        lines += [f"  {text(symbol)} = {value}" for symbol, value in _numbers(model)]
    except UnsupportedError as error:
        lines.append(str(error))
    return "\n".join(lines)


def as_markdown(model: "Model") -> str:
    blocks = [f"**{prose.as_markdown(model._described)}**"]
    try:
        blocks += [f"$$\n{equations.as_latex(x.sides, x.where)}\n$$" for x in model._defining_steps()]
        blocks += map(prose.as_markdown, _stability(model))
        if numbers := _numbers(model):
            rows = (
                [f"${latex(symbol)}$" for symbol, _ in numbers],
                [":-:"] * len(numbers),
                [x for _, x in numbers],
            )
            blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    except UnsupportedError as error:
        blocks.append(prose.as_markdown(str(error)))
    return "\n\n".join(blocks)


def _stability(model: "Model") -> list[str]:
    condition = model._stability
    if condition is sympy.false:
        return ["Unstable: it has no steady state."]
    return [] if condition is sympy.true else [prose.say("Stable if {}.", condition)]


def _numbers(model: "Model") -> list[tuple[Basic, str]]:
    if model._parameters or model._stability is sympy.false:
        return []
    return [(model._symbol_of(x), f"{float(evaluate(model.derive(x).result)):.6g}") for x in model._headline]
