"""Each line of each derivation is true when every name in it has its brute-force value."""

import functools
import itertools
import math

import pytest
import sympy
from brute_force import Count
from queue_families import COUNT_LAWS, FAMILIES, MEASURES
from scipy import integrate, special
from sympy.logic.boolalg import Boolean

from symq.derivation.names import Call, Chance, Mean, Name, Range, Variance

FAR = 100
LAWS = {
    ("N", "X", "p", "P"): "in_system",
    ("N_q", "X_q", "r", "P_q"): "in_queue",
    ("N_a", "X_a", "alpha", "A"): "seen_on_arrival",
    ("N_e", "X_e", "q", "Q"): "found_on_entry",
    ("N_d", "X_d", "d", "D"): "left_on_departure",
    ("T", "f", "W^*"): "sojourn",
    ("T_q", "f_q", "W_q^*"): "waiting",
    ("T_0", "f_0", "T_0^*"): "idle_period",
}
SPELLINGS = {"L_q": "Lq", "W_q": "Wq", "U": "utilization"}
FUNCTIONS = {
    sympy.Add: lambda *x: math.fsum(x),
    sympy.Mul: lambda *x: 0.0 if 0 in x else math.prod(x),
    sympy.Pow: lambda base, exponent: base**exponent,
    sympy.factorial: lambda x: math.inf if x < 0 else special.gamma(x + 1),
    sympy.binomial: lambda top, bottom: math.comb(round(top), round(bottom)),
    sympy.uppergamma: lambda a, x: special.gammaincc(a, x) * special.gamma(a),
    sympy.lowergamma: lambda a, x: special.gammainc(a, x) * special.gamma(a),
    sympy.exp: math.exp,
    sympy.log: math.log,
    sympy.Abs: abs,
    sympy.Min: min,
    sympy.And: lambda *x: all(x),
    sympy.Or: lambda *x: any(x),
    sympy.Eq: lambda x, y: math.isclose(x, y),
    sympy.Ne: lambda x, y: not math.isclose(x, y),
    sympy.Lt: lambda x, y: x < y,
    sympy.Le: lambda x, y: x <= y,
    sympy.Gt: lambda x, y: x > y,
    sympy.Ge: lambda x, y: x >= y,
}


class Truth:
    def __init__(self, brute):
        self.brute, self.sums = brute, {}

    @staticmethod
    @functools.cache
    def symbols(node):
        return [x for x in node.free_symbols if x.is_Symbol]

    def law(self, name):
        return getattr(self.brute, next(law for letters, law in LAWS.items() if name.name in letters))

    def __call__(self, node, point):
        if node.is_Number or node.is_NumberSymbol:
            return float(node)
        if node in (sympy.true, sympy.false):
            return bool(node)
        if isinstance(node, Name):
            return getattr(self.brute, SPELLINGS.get(node.name, node.name.replace("lambda", "lam")))
        if node.is_Symbol:
            return point[node.name]
        if isinstance(node, sympy.Piecewise):
            return next(self(value, point) for value, condition in node.args if self(condition, point))
        if isinstance(node, sympy.Sum | sympy.Product | sympy.Integral):
            key = (node, *(point.get(x.name) for x in self.symbols(node)))
            if key not in self.sums:
                self.sums[key] = self.over_range(node, point)
            return self.sums[key]
        if isinstance(node, sympy.Indexed | Call | Chance | Mean | Variance):
            return self.named(node, point)
        if isinstance(node, sympy.UnevaluatedExpr):
            return self(node.args[0], point)
        if type(node) in FUNCTIONS:
            return FUNCTIONS[type(node)](*(self(x, point) for x in node.args))
        return self(node.rewrite(sympy.Sum), point)

    def over_range(self, node, point):
        index, first, last = node.limits[0]
        first, last = self(first, point), self(last, point)

        def term(x):
            return self(node.function, {**point, index.name: x})

        if isinstance(node, sympy.Integral):
            return integrate.quad(term, first, last, epsabs=1e-11)[0]
        terms = map(term, range(round(first), round(min(last, FAR)) + 1))
        return math.prod(terms) if isinstance(node, sympy.Product) else math.fsum(terms)

    def named(self, node, point):
        if isinstance(node, Variance):
            return self.law(node.args[0]).variance
        if isinstance(node, Mean):
            (variable,) = node.atoms(Name) or [None]
            return self.law(variable).moment(int(sympy.degree(node.args[0]))) if variable else 1.0
        name, x = (
            (node.base.label, node.indices[0])
            if isinstance(node, sympy.Indexed)
            else (node.args[0], node.args[-1])
        )
        x = self(x, point)
        if name.name in ("lambda", "mu"):
            rates = self.brute.up if name.name == "lambda" else self.brute.down
            return rates[round(x)]
        if name.name == "g":
            return self.brute.sojourn.sf(x) - self.brute.waiting.sf(x)
        law = self.law(name)
        if isinstance(node, Chance):
            return {"=": law.pmf, ">": law.sf, "<=": law.cdf}[node.args[1].name](x)
        if isinstance(law, Count):
            return law.pmf(x) if isinstance(node, sympy.Indexed) else law.pgf(x)
        return law.pdf(x) if name.name.startswith("f") else law.lst(x)


def points_of(step, truth, point):
    """The states that the step speaks of, ends included."""
    if isinstance(step.where, Range):
        first, last = (round(min(truth(end, point), 20)) for end in step.where[1:])
        return [{**point, "n": x} for x in {first, first + 1, last} if first <= x <= last]
    states = (
        (0, 1, 4, 11)
        if any(x.name == "n" for side in step.sides for x in side.free_symbols if x.is_Symbol)
        else [0]
    )
    return [{**point, "n": x} for x in states if step.where is None or truth(step.where, point)]


def false_lines(derivation, truth, point, seen):
    for step in derivation.steps:
        if not all(truth(condition, point) for condition in step.conditions):
            # From here the general working does not apply; the special case's own lines follow.
            break
        yield from faults_in(step, truth, point, seen)
    else:
        return
    for step in derivation.steps:
        own = isinstance(step.where, Boolean) or step is derivation.steps[-1]
        if own and all(truth(condition, point) for condition in step.conditions):
            yield from faults_in(step, truth, point, seen)


def faults_in(step, truth, point, seen):
    if step in seen:
        return
    seen.add(step)
    for state in points_of(step, truth, point):
        values = [truth(side, state) for side in step.sides]
        if values == [False] or any(
            x != pytest.approx(y, rel=1e-7, abs=1e-10) for x, y in itertools.pairwise(values)
        ):
            yield f"{step}\nis {values} at {state}"


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_every_line_holds(family):
    names = [*MEASURES, "balance_equations", "idle_period.lst", "in_system.pmf(2)", "in_queue.sf(1)"]
    names += [f"{law}.{x}" for law in COUNT_LAWS for x in ("pmf", "sf", "cdf", "pgf", "variance")]
    if family.renege == 0:
        names += [f"{law}.{x}" for law in ("waiting", "sojourn") for x in ("pdf", "cdf", "lst", "variance")]
    symbolic = family.model()
    numeric = symbolic.subs(**family.points[0])
    for model, given in [*((symbolic, point) for point in family.points), (numeric, family.points[0])]:
        truth, seen = Truth(family.brute(given)), set()
        point = {x.replace("lam", "lambda"): float(value) for x, value in given.items()}
        point |= {"rho": truth.brute.rho, "a": point["lambda"] / point["mu"], "t": 0.7, "s": 0.45, "z": 0.35}
        assert not [line for name in names for line in false_lines(model.derive(name), truth, point, seen)][
            :1
        ]
