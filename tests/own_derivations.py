"""Run symq's own derivations through its checker, as they are printed and with one thing changed."""

import random
from dataclasses import replace

import sympy

import symq
from symq.derivation.names import Call

SECONDS = 300  # so that a busy machine changes no verdict
OF_COUNTS = ("pmf", "sf", "cdf", "pgf", "mean", "variance")
OF_TIMES = ("pdf", "sf", "cdf", "lst", "mean", "variance")


def derivations(model, names=None):
    """All that a model or a law derives, by name. What it refuses is left out."""
    if names is None and hasattr(model, "_LAWS"):
        names = [*model._QUANTITIES, *(f"{x}.{y}" for x in model._LAWS for y in {*OF_COUNTS, *OF_TIMES})]
    found = {}
    for name in sorted(names or {*OF_COUNTS, *OF_TIMES}):
        try:
            found[name] = model.derive(name)
        except symq.SymqError:
            continue
    return found


def faults(model, derivation):
    """The lines that do not pass, as text or as LaTeX. `model` is the model or law that derived it."""
    found = []
    for text in (derivation.to_text(), derivation.to_latex()):
        report = symq.check_derivation(text, model, seconds=SECONDS)
        rows = text.splitlines()
        found += [f"{rows[x.number - 1].strip()}\n{x}" for x in report.lines if not x.ok]
        if len(report.lines) < sum(len(step.sides) > 1 for step in derivation.steps) / 2:
            found.append(f"Most of it was not checked:\n{text}")
    return found


def merged(model, found):
    """Derivations that have each step of those found once, which is far quicker to check than they all are.

    There is one for each method that a queue borrows from, since each method has its own letters.
    """
    groups = {}
    for name, derivation in found.items():
        owner = model._owner(name.partition(".")[0]) if hasattr(model, "_owner") else None
        groups.setdefault(owner, {}).update({(x.sides, x.where): x for x in derivation.steps})
    return [symq.Derivation("All steps", tuple(steps.values())) for steps in groups.values()]


def all_faults(model, names=None):
    return [x for derivation in merged(model, derivations(model, names)) for x in faults(model, derivation)]


def mutants(derivation, seed, count):
    """Derivations that end in a step in which one sign, index, factor or exponent was changed."""
    generator = random.Random(seed)
    places = [
        (i, side)
        for i, step in enumerate(derivation.steps)
        for side in step.sides[1:]
        if _has_a_value_to_change(step, side)
    ]
    for i, side in generator.sample(places, min(count, len(places))):
        step = derivation.steps[i]
        old, new = generator.choice([*_changes(side), (side, 2 * side)])
        changed = replace(step, sides=(step.sides[0], _put(side, old, new)))
        yield symq.Derivation("Changed", (*derivation.steps[:i], changed))


def is_caught(model, mutant, render):
    """Whether the first error is in the last step. `render` is "to_text" or "to_latex"."""
    before = getattr(replace(mutant, steps=mutant.steps[:-1]), render)().count("\n")
    report = symq.check_derivation(getattr(mutant, render)(), model, seconds=SECONDS)
    return (report.first_error or 0) > before + 1


def _has_a_value_to_change(step, side):
    """A line that sets the start or the target is assumed, whatever it says."""
    name = step.sides[0]
    starts = isinstance(name, Call) and name.args[-1] == 0
    aims = isinstance(name, sympy.Indexed) and name.base.label.name in "mh" and side in (0, 1)
    is_number = type(side).__name__ not in ("StateSet", "Words") and not side.is_Matrix
    return is_number and not (starts or aims or step.sides[-1] in (0, sympy.oo))


def _changes(node):
    if node.is_Add:
        yield node, node - 2 * node.args[-1]
    elif isinstance(node, sympy.Indexed) and type(node.indices[0]).__name__ != "Words":
        yield node, node.base[(node.indices[0] + 1, *node.indices[1:])]
    elif node.is_Pow and not node.base.is_Number:
        yield node, node.base ** (node.exp + (1 if node.exp != -1 else -1))
    if isinstance(node, sympy.Sum | sympy.Product | sympy.Integral):
        yield from _changes(node.function)
    elif isinstance(node, sympy.Piecewise):
        yield from _changes(node.args[-1].expr)
    elif node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, sympy.exp):
        for part in node.args:
            yield from _changes(part)


def _put(side, old, new):
    return new if side == old else side.xreplace({old: new})
