"""Run symq's own derivations through its checker, as they are printed and with one thing changed."""

import random
from dataclasses import replace

import sympy

import symq
from symq.derivation.names import Call, Chance, Mean, Variance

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


def merged(found):
    """One derivation with every step of several, each once. It is far quicker to check than they all are."""
    steps = {(step.sides, step.where): step for derivation in found for step in derivation.steps}
    return symq.Derivation("All steps", tuple(steps.values()))


def mutants(derivation, seed, count):
    """Pairs of a text in which one sign, index, factor or exponent differs, and the number of that line."""
    generator = random.Random(seed)
    places = [(i, j) for i, step in enumerate(derivation.steps) for j in range(1, len(step.sides))]
    for i, j in generator.sample(places, min(count, len(places))):
        step = derivation.steps[i]
        changed = _mutated(step.sides[j], generator)
        if changed is None:
            continue
        steps = (step, replace(step, sides=(*step.sides[:j], changed)))
        opening = [x for x in derivation.steps[:i] if x.sides[-1].is_Number and _may_set_the_question(x)]
        render = generator.choice(["to_text", "to_latex"])
        honest = replace(step, sides=step.sides[:j] + step.sides[j - 1 : j])
        texts = [getattr(symq.Derivation("Changed", (*opening, x)), render)() for x in (honest, steps[1])]
        yield texts[1], symq.Derivation("", tuple(opening)), step, changed


def _may_set_the_question(step):
    name = step.sides[0]
    return isinstance(name, sympy.Indexed) or (isinstance(name, Call) and name.args[-1] == 0)
