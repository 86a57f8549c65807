"""What a line that is taken for granted does to the lines below: it defines a name, or narrows the points."""

from symq.checking import claims
from symq.checking.limits import Clock, GaveUpError
from symq.checking.reading.tree import Apply, Call, Name, Node, Number, Relation
from symq.checking.setting import Setting
from symq.checking.trees import equal, free_names, head, is_lone, minus, pairs

CONSTANTS = (Name("oo"), Name("e"), Name("pi"))


def assume(setting: Setting, relation: Relation, where: tuple[Node, ...], clock: Clock) -> None:
    """Raises GaveUpError, and assumes nothing more, if no values can meet it."""
    for left, sign, right in pairs(relation):
        setting.declared |= {x for side in (left, right) for y in free_names(side) for x in _variables(y)}
        setting.points.clear()
        if sign not in "=≈":
            _narrow(setting, Relation((left, right), (sign,)), clock)
        elif (target := defined_by(setting, left, right)) and _is_new(setting, target, left, right):
            setting.define(target, left, right, where)
        elif _is_general(setting, left, right):
            raise GaveUpError(
                "It cannot be assumed in this form. Put the name that it defines alone on one side."
            )
        else:
            try:
                _narrow(setting, equal(left, right), clock)
            except GaveUpError:
                if not target or head(target).spelling in setting.lexicon.fixed & {"lambda", "mu", "c", "K"}:
                    raise
                setting.define(target, left, right, where)


def defined_by(setting: Setting, left: Node, right: Node) -> Name | Call | None:
    """The name that is alone on a side or, in a recurrence, the member with the highest subscript."""
    lone = [x for x in (left, right) if isinstance(x, Name | Call) and is_lone(x) and x not in CONSTANTS]
    members = setting.general_names(left, right)
    if lone:
        return min(lone, key=lambda x: (x not in members, setting.knows(x)))
    return max((x for x in members if isinstance(x, Name)), key=_shift, default=None)


def _shift(name: Name) -> float:
    """How far the subscript is above its variable: 1 for p_{n+1}."""

    def constant(node: Node) -> float:
        if isinstance(node, Apply) and node.operation in "+-":
            return sum(map(constant, node.operands)) * (-1 if node.operation == "-" else 1)
        return float(node.value) if isinstance(node, Number) and node.value < 10**9 else 0

    return sum(map(constant, name.index))


def _is_new(setting: Setting, target: Name | Call, left: Node, right: Node) -> bool:
    """Whether the name is free to be given a meaning. ρ and a are, since lectures differ on them."""
    if any(setting.open_in(target)):
        return True
    lexicon, spelling = setting.lexicon, head(target).spelling
    others = list(free_names(right if target == left else left))
    if setting.is_derived(target):
        return spelling in ("rho", "a") and bool(others) and target not in others
    if spelling in lexicon.parameters or setting.is_covered(target) or target in others:
        return False
    rules = (rule for x in others for rule in setting.rules_for(setting.key_of(x), ()))
    return not any(spelling in rule.uses for rule in rules)


def _is_general(setting: Setting, left: Node, right: Node) -> bool:
    """Whether it speaks of all n or all t at once, which no choice of one point can honour."""
    names = [x for side in (left, right) for x in free_names(side)]
    letters = {head(x).spelling for x in names} & setting.lexicon.letters
    has_chance = any(getattr(x, "operation", "") == "P" for x in minus(left, right).walk())
    unknown = any(isinstance(x, Call) and not setting.knows(x) for x in names)
    return bool(setting.general_names(left, right) or unknown or (has_chance and letters))


def _narrow(setting: Setting, condition: Node, clock: Clock) -> None:
    """If no positive values meet it, its unknowns may be negative."""
    before, domain = setting.conditions, setting.domain
    setting.conditions = (*before, condition)
    unknowns = {x.spelling for x in free_names(condition) if isinstance(x, Name) and not setting.knows(x)}
    with claims.exclusively(clock):
        for stable, signed in ((True, set()), (False, set()), (True, unknowns)):
            setting.domain = domain.with_signs(signed)
            with clock.stopped():
                conditions = claims.conditions_of(setting, stable=stable)
            if any(claims.point_for(setting, conditions, trial, clock) for trial in range(2)):
                return
            setting.points.clear()
    setting.conditions, setting.domain = before, domain
    raise GaveUpError("No values were found that meet this, the model and the assumptions above.")


def _variables(name: Name | Call) -> tuple[str, ...]:
    return (head(name).spelling, head(name).letter)
