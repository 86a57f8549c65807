"""Run symq's own derivations through its checker, as they are printed and with one thing changed."""

import symq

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
