"""A formula's value by mpmath alone: each node by its definition, with none of symq's evaluators."""

import contextlib
import functools
import itertools
import operator

import mpmath
import sympy

_PLAIN = {
    "Add": lambda *terms: mpmath.fsum(terms),
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pow": operator.pow,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "ceiling": mpmath.ceil,
    "Mod": operator.mod,
    "uppergamma": mpmath.gammainc,
    "lowergamma": lambda order, x: mpmath.gammainc(order, 0, x),
    "Held": lambda x: x,
    "And": lambda *truths: all(truths),
    "Or": lambda *truths: any(truths),
    "BooleanTrue": lambda: True,
    "Infinity": lambda: mpmath.inf,
    "Exp1": lambda: mpmath.e,
    **{x: getattr(mpmath, x) for x in ["exp", "log", "factorial", "gamma", "binomial", "besseli", "floor"]},
}


def fifty_digits(formula, point):
    """The precision is raised until two runs agree. Raises NotImplementedError for a node not known here."""
    before = None
    for digits in (70, 140, 280, 560):
        with mpmath.workdps(digits), contextlib.suppress(ZeroDivisionError):
            value = mpmath.re(_value(formula, {x: sympy.Rational(v) for x, v in point.items()}))
            if before is not None and abs(value - before) <= abs(value) / mpmath.mpf(10) ** 50:
                break
            before = value
    return float(value)


def _value(formula, point):
    @functools.cache
    def of(node):
        kind = type(node).__name__
        if node.is_Symbol or node.is_Rational:
            number = point.get(node, node)
            return mpmath.mpf(number.p) / number.q if isinstance(number, sympy.Rational) else number
        if node.is_Relational:
            return bool(node.xreplace({x: v for x, v in point.items() if isinstance(v, sympy.Rational)}))
        if kind == "Piecewise":
            return next(of(value) for value, condition in node.args if of(condition))
        if kind in ("ErlangB", "ErlangC", "Engset"):
            return of(node.rewrite(sympy.Sum))
        if isinstance(node, sympy.Sum | sympy.Product):
            return _series(node, point)
        if kind == "Root":
            return _root(_function(*node.args[:2], point), *map(of, node.args[2:]))
        if kind == "SumOverRoots":
            coefficients = list(map(of, sympy.Poly(node.args[2], node.args[1]).all_coeffs()))
            roots = mpmath.polyroots(coefficients, maxsteps=999, extraprec=mpmath.mp.prec)
            return mpmath.fsum(map(_function(*node.args[:2], point), roots))
        if kind not in _PLAIN:
            raise NotImplementedError(kind)
        return _PLAIN[kind](*map(of, node.args))

    return of(formula)


def _function(body, variable, point):
    return lambda x: _value(body, {**point, variable: x})


def _series(node, point):
    *inner, (index, *ends) = node.limits
    term = _function(node.func(node.function, *inner) if inner else node.function, index, point)
    first, last = (_value(x, point) for x in ends)
    terms = (term(sympy.Integer(i)) for i in itertools.takewhile(last.__ge__, itertools.count(int(first))))
    if isinstance(node, sympy.Product):
        return mpmath.fprod(terms)
    total = mpmath.mpf(0)
    for x in terms:
        total += x
        if last == mpmath.inf and abs(x) < mpmath.eps * abs(total):
            break
    return total


def _root(function, low, high):
    """Bisect in the logarithm of the odds, as the root may be very near an end; then polish by secants."""

    def place(log_odds):
        return low + (mpmath.exp(log_odds) if high == mpmath.inf else (high - low) * mpmath.sigmoid(log_odds))

    left, right = mpmath.mpf(-mpmath.mp.dps), mpmath.mpf(30)
    sign = mpmath.sign(function(place(right)))
    if mpmath.sign(function(place(left))) == sign:
        left = mpmath.mpf(-1e12)
    while right - left > 1e-3:
        middle = (left + right) / 2
        left, right = (left, middle) if mpmath.sign(function(place(middle))) == sign else (middle, right)
    return place(mpmath.findroot(lambda x: function(place(x)), (left, right), verify=False))
