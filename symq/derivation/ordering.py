"""The order in which a textbook writes terms and factors."""

import sympy
from sympy import Expr

from symq.derivation.names import Call, Chance, Mean, Name
from symq.derivation.states import Words


class _AsWritten(sympy.Add):
    pass


def as_written(*terms: Expr) -> Expr:
    """A sum that is only for show: it is not added up, and its terms are printed in this order."""
    return _AsWritten(*terms, evaluate=False)


def ordered_terms(expression: Expr) -> list[Expr]:
    """1 + ρ + ρ², λ + μ, n + 1 and K − c + 1; never a minus sign first if it can be helped."""
    if isinstance(expression, _AsWritten):
        return list(expression.args)
    plain = {x: sympy.Symbol(x.name) for x in expression.atoms(sympy.Symbol)}
    by_plain = {term.xreplace(plain): term for term in expression.args}
    order = sympy.Add(*by_plain, evaluate=False).as_ordered_terms()
    terms = (
        [by_plain[term] for term in order]
        if len(by_plain) == len(expression.args) and set(order) == set(by_plain)
        else list(expression.args)
    )
    if any(term.is_Number for term in terms) and not all(map(_counts_states, terms)):
        terms.sort(key=lambda term: (not term.is_Number, _weight(term)))
    elif any(term.has(sympy.Indexed) for term in terms):
        terms.sort(key=_state_order)
    elif not expression.is_polynomial():
        terms.sort(
            key=lambda term: (False, (0, 0)) if term.has(Name) else (not term.has(sympy.Sum), _weight(term))
        )
    terms.sort(key=lambda term: isinstance(term, Call) and str(term.args[0]) == "o")  # the remainder o(h)
    if expression.has(Call):  # s + λ(1 − T*(s))
        terms.sort(key=lambda term: not (term.is_Symbol and term.name == "s"))
    if all(term.is_Symbol for term in terms):
        terms.sort(key=lambda term: term.name != "t")
    leader = next((i for i, term in enumerate(terms) if not is_negative(term)), 0)
    return [terms[leader], *terms[:leader], *terms[leader + 1 :]]


def is_negative(term: Expr) -> bool:
    """Whether the term is written with a minus sign."""
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def negated(term: Expr) -> Expr:
    """The term without its minus sign, and with nothing multiplied out."""
    coefficient, rest = term.as_coeff_Mul()
    return (
        -term
        if coefficient == -1 or rest == 1
        else sympy.Mul(-coefficient, *sympy.Mul.make_args(rest), evaluate=False)
    )


def ordered_factors(expression: Expr) -> tuple[list[Expr], list[Expr], list[Expr]]:
    """The factors of a positive product: above the bar, below it, and those written after the fraction."""
    above: list[Expr] = []
    below: list[Expr] = []
    for factor in sympy.Mul.make_args(expression):
        if factor.is_Mul:
            upper, lower, later = ordered_factors(factor)
            above, below = [*above, *upper, *later], [*below, *lower]
        elif factor.is_Rational:
            above += [sympy.Integer(factor.p)] * (factor.p != 1)
            below += [sympy.Integer(factor.q)] * (factor.q != 1)
        elif (
            factor.is_Pow
            and is_negative(factor.exp)
            and not (factor.base.is_Mul and not factor.exp.is_Number)
        ):
            below.append(
                factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False)
            )
        else:
            above.append(factor)
    above.sort(key=_factor_order)
    below.sort(key=_factor_order)
    trailing = [
        x
        for x in above
        if isinstance(x, sympy.Sum | sympy.Product | sympy.Integral | sympy.exp | sympy.Indexed)
    ]
    if (
        not below
        or (len(trailing) == len(above) and not all(isinstance(x, sympy.Sum | sympy.Product) for x in above))
        or any(x.has(sympy.Sum, sympy.Indexed) for x in below)
    ):
        return above, below, []
    return [x for x in above if x not in trailing], below, trailing


def _counts_states(term: Expr) -> bool:
    rest = term.as_coeff_Mul()[1]
    return (
        term.is_Number
        or isinstance(rest, sympy.UnevaluatedExpr)
        or bool(rest.is_Symbol and (rest.is_integer or rest.name == "s"))
    )


def _weight(term: Expr) -> tuple[int, int]:
    powers = sum(abs(int(x.exp)) for x in term.atoms(sympy.Pow) if x.exp.is_Integer and x.exp > 0)
    special = sum(not x.exp.is_Number for x in term.atoms(sympy.Pow)) + len(term.atoms(sympy.Function))
    return special, powers


def _state_order(term: Expr) -> tuple[float, ...]:
    indices = [x.indices[0] for x in term.atoms(sympy.Indexed)]
    named = sorted(x.position for x in term.atoms(Words))
    return (1, float(min(index.as_coeff_Add()[0] for index in indices)), *named) if indices else (0, 0)


def _factor_order(factor: Expr) -> tuple[float, str]:
    base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
    if factor.is_Number:
        rank = 0.0
    elif isinstance(base, sympy.factorial | sympy.binomial):
        rank = 0.5
    elif isinstance(base, sympy.Sum | sympy.Product | sympy.Integral):
        rank = 9
    elif isinstance(getattr(base, "written", base), Mean):  # an open law's moment is a symbol written E[S]
        rank = 8.5
    elif isinstance(base, Call):
        rank = 8.2
    elif isinstance(base, sympy.Indexed | Name | Chance):
        rank = 8
    elif not exponent.is_Number:
        rank = 5
    elif base.is_Add:
        rank = 1.5 if all(map(_counts_states, base.args)) and base.is_integer else 4
    elif base.is_Symbol:
        rank = 1 if base.is_integer else 4.5 if base.name in ("t", "z") else 2
    else:
        rank = 7 if isinstance(base, sympy.exp) else 6
    return rank, str(base)
