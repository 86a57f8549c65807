"""A chain of sides as it is collected from the lines, and the statement that it makes."""

from dataclasses import dataclass, field, replace

from symq.checking.reading.operators import ZERO
from symq.checking.reading.parsing import sides, sign_of
from symq.checking.reading.patterns import all_of
from symq.checking.reading.source import Source, Unclear
from symq.checking.reading.tokens import Token
from symq.checking.reading.tree import Apply, Cases, Node, Relation, Statement


@dataclass(eq=False)
class Chain:
    parts: list[list[Token]]
    signs: list[Token]
    heading: list[Node]
    """The conditions that came before it. They count if it has none of its own `where`."""
    assumed: bool = False
    implied: bool = False
    where: list[Node] = field(default_factory=list)
    cases: dict[int, list[tuple[list[Token], list[Node]]]] = field(default_factory=dict)
    """By its place, the earlier values of a side such as `a for n = 0, b otherwise`."""
    complete: set[int] = field(default_factory=set)
    """The places of the cases that have an `otherwise`."""
    alternatives: list["Chain"] = field(default_factory=list)
    lost: bool = False
    """Whether its range could not be read, without which it must not be judged."""

    def statement(self, source: Source, faults: list[Unclear]) -> Statement | None:
        """That of the sides that can be read. The others are added to `faults`."""
        if not self.signs:
            faults.append(Unclear("There is no equation here to check.", self.parts[0][0].start))
            return None
        kept = []
        signs = [self.signs[0], *self.signs]
        for part, sign, side in zip(self.parts, signs, sides(self.parts, signs), strict=True):
            if isinstance(side, Unclear):
                faults.append(side)
            else:
                kept.append((side, source.line(part[0].start), sign_of(sign)))
        # A gap in a chain of equal things leaves them equal. With an inequality, it may not.
        can_bridge = {sign_of(sign) for sign in signs} <= {"=", "≈"} and not (self.cases or self.alternatives)
        if self.lost or len(kept) < (2 if can_bridge else len(self.parts)):
            return None
        nodes, lines, relations = zip(*kept, strict=True)
        where = tuple(self.where or self.heading)
        statement = Statement(Relation(nodes, relations[1:]), lines, where, self.assumed, self.implied)
        if self.alternatives:
            return _either([statement, *(other.statement(source, faults) for other in self.alternatives)])
        return self._with_cases(statement, source, faults) if self.cases else statement

    def _with_cases(self, statement: Statement, source: Source, faults: list[Unclear]) -> Statement | None:
        nodes, lines, where = list(statement.relation.sides), list(statement.lines), statement.where
        for place, cases in self.cases.items():
            rows: list[tuple[Node, Node | None]] = []
            for tokens, when in cases:
                (value,) = sides([tokens], self.signs[-1:])
                if isinstance(value, Unclear):
                    faults.append(value)
                    return None
                rows.append((value, all_of(when)))
            last = all_of(self.where) if self.where and place not in self.complete else None
            if last:  # The statement is about the cases that it names, and no others.
                where = (Apply("or", (*(when for _, when in rows if when), last)),)
            nodes[place], lines[place] = (
                Cases((*rows, (nodes[place], last))),
                source.line(cases[0][0][0].start),
            )
        relation = replace(statement.relation, sides=tuple(nodes))
        return replace(statement, relation=relation, lines=tuple(lines), where=where)


def _either(statements: list[Statement | None]) -> Statement | None:
    """x = a or x = b says that (x − a)(x − b) = 0."""
    whole = [statement for statement in statements if statement]
    if len(whole) < len(statements):
        return None
    differences = (Apply("+", (x.relation.sides[0], Apply("-", x.relation.sides[-1:]))) for x in whole)
    relation = Relation((Apply("*", tuple(differences)), ZERO), ("=",))
    return replace(whole[0], relation=relation, lines=whole[0].lines[:1] * 2)
