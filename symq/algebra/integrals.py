"""The integrals that densities lead to: powers, and the gamma, beta and Gaussian integrals.

SymPy's `integrate` knows them too, but may take minutes over one that it does not know.
"""

import sympy
from sympy import Expr, S, Symbol, gamma, oo

from symq.algebra.exact import is_infinite, substitute
from symq.algebra.numeric import evaluate
from symq.algebra.quadrature import Quadrature, definite
from symq.algebra.rational import factored
from symq.algebra.scope import Scope

_FAR = 10**30


def integral(integrand: Expr, time: Symbol, low: Expr, high: Expr, scope: Scope) -> Expr:
    """The integral over a range of positive times: in closed form, or ∞, or left standing."""
    if not (plain := definite(integrand, time, low, high, scope)).has(Quadrature):
        return plain
    x = sympy.Dummy(positive=True)
    whole = substitute(integrand, {time: x})
    terms = [whole] if _standard(whole, x, low, high, scope) is not None else _terms(whole)
    parts = [_standard(term, x, low, high, scope) for term in terms]
    if None not in parts and (len(parts) == 1 or not any(map(is_infinite, parts))):
        return sympy.Add(*parts)
    return oo if high is oo and _diverges(scope.value(whole), x) else plain


def _terms(expression: Expr) -> tuple[Expr, ...]:
    """Multiplied out, but for the denominators."""
    sums = [sympy.Add.make_args(x) for x in sympy.Mul.make_args(expression)]
    return tuple(sympy.Mul(*choice) for choice in sympy.cartes(*sums))


def _diverges(integrand: Expr, x: Symbol) -> bool:
    """Whether it falls no faster than 1/x, far out."""
    if integrand.free_symbols != {x}:
        return False
    near, far = (evaluate(x * integrand, {x: point}) for point in (_FAR, _FAR**2))
    return bool(near.is_positive and far.is_positive and far > near * (1 - 1e-15))


def _standard(term: Expr, x: Symbol, low: Expr, high: Expr, scope: Scope) -> Expr | None:
    """The integral of constant · x^(order − 1) times one exponential or one power of a sum."""
    constant, order, exponent, sums = S.One, S.One, S.Zero, []
    for factor in sympy.Mul.make_args(sympy.expand_power_base(term, force=True, deep=False)):
        base, power = factor.as_base_exp()
        if not factor.has(x):
            constant *= factor
        elif base is sympy.E:
            exponent += power
        elif power.has(x):
            return None
        elif monomial := _monomial(base, x):
            constant, order = constant * monomial[0] ** power, order + monomial[1] * power
        else:
            sums.append((base, power))
    if len(sums) + (exponent != 0) > 1:
        return None
    if sums:
        found = _beta(order, *sums[0], x, low, high, scope)
    elif exponent.has(sympy.log(x)) or sympy.expand_log(exponent, force=True).has(sympy.log(x)):
        found = _gaussian(order, exponent, x, low, high, scope)
    else:
        found = _gamma(order, exponent, x, low, high, scope) if exponent else _power(order, low, high, scope)
    if found is None:
        return None
    value, margin = constant * found[0], factored(found[1])
    if scope.is_positive(margin):
        return value
    return oo if scope.is_nonnegative(-margin) else sympy.Piecewise((value, margin > 0), (oo, True))


Found = tuple[Expr, Expr] | None
"""A value, and what must be positive for the integral to converge."""


def _monomial(expression: Expr, x: Symbol) -> tuple[Expr, Expr] | None:
    """(c, p), if the expression is c·x^p."""
    constant, varying = sympy.expand_power_base(expression, force=True).as_independent(x, as_Add=False)
    base, power = sympy.powsimp(varying).as_base_exp()
    return (constant, power) if base == x and not power.has(x) else None


def _power(order: Expr, low: Expr, high: Expr, scope: Scope) -> Found:
    """∫ x^(order − 1)"""
    if high is oo:
        return (S.Zero, S.Zero) if low == 0 else (-(low**order) / order, -order)
    if low == 0:
        return high**order / order, order
    return sympy.log(high / low) if scope.is_zero(order) else (high**order - low**order) / order, S.One


def _gamma(order: Expr, exponent: Expr, x: Symbol, low: Expr, high: Expr, scope: Scope) -> Found:
    """∫ x^(order − 1) e^(−b·x^p), by u = b·x^p."""
    offset, varying = sympy.expand_mul(exponent).as_independent(x, as_Add=True)
    monomial = _monomial(sympy.factor_terms(-varying) if varying.is_Add else -varying, x)
    if not (monomial and scope.is_positive(monomial[0])):
        return None
    b, p = monomial
    if not (rising := scope.is_positive(p)) and not scope.is_positive(-p):
        return None
    shape, (start, stop) = factored(order / p), (low, high) if rising else (high, low)
    head = gamma(shape) if start in (0, oo) else sympy.uppergamma(shape, b * start**p)
    rest = 0 if stop in (0, oo) else sympy.uppergamma(shape, b * stop**p)
    scale = sympy.exp(offset) / (p if rising else -p) / sympy.powdenest(b**shape, force=True)
    return scale * (head - rest), shape if start in (0, oo) else S.One


def _gaussian(order: Expr, exponent: Expr, x: Symbol, low: Expr, high: Expr, scope: Scope) -> Found:
    """∫ x^(order − 1) e^(a quadratic in log x), by u = log x and completing the square."""
    u = sympy.Dummy()
    square = (sympy.expand_log(exponent, force=True) + order * u).xreplace({sympy.log(x): u})
    if square.has(x) or not square.is_polynomial(u) or sympy.degree(square, u) != 2:
        return None
    a, b, c = sympy.Poly(square, u).all_coeffs()
    if not scope.is_positive(-a):
        return None
    centre, root = factored(-b / a / 2), sympy.powdenest(sympy.sqrt(-a), force=True)
    beyond = [
        2 if y == 0 else 0 if y is oo else sympy.erfc(root * (sympy.log(y) - centre)) for y in (low, high)
    ]
    peak = sympy.exp(sympy.expand(c + b * centre / 2))
    return peak * sympy.sqrt(sympy.pi) / root * (beyond[0] - beyond[1]) / 2, S.One


def _beta(order: Expr, base: Expr, power: Expr, x: Symbol, low: Expr, high: Expr, scope: Scope) -> Found:
    """∫ x^(order − 1) (c + d·x^p)^power, by u = x^p."""
    c, varying = sympy.expand_mul(base).as_independent(x, as_Add=True)
    if not ((monomial := _monomial(varying, x)) and scope.is_positive(monomial[1])):
        return None
    d, p = monomial
    shape, rising = factored(order / p), scope.is_positive(d)
    start, stop = (oo if y is oo else factored(substitute(base, {x: y})) for y in (low, high))
    if low == 0 and scope.is_positive(c) and (stop == 0 or (stop is oo and rising)):
        other = power + 1 if stop == 0 else -power - shape
        size = sympy.powdenest((c / (d if rising else -d)) ** shape, force=True) * c**power / p
        if shape.is_Integer and shape > 0:
            return size * gamma(shape) / sympy.rf(other, shape), other
        return size * gamma(shape) * gamma(other) / gamma(shape + other), other
    if not (shape.is_Integer and shape > 0 and (rising or scope.is_positive(-d))):
        return None
    # In v = c + d·u the other factor is a polynomial, and its last term is the first to diverge.
    total, margin = S.Zero, S.One
    for j in range(shape):
        value, margin = _power(power + j + 1, *((start, stop) if rising else (stop, start)), scope)  # type: ignore[misc]
        total += sympy.binomial(shape - 1, j) * (-c) ** (shape - 1 - j) * value
    return total / p / d**shape * (1 if rising else -1), margin if stop is oo else S.One
