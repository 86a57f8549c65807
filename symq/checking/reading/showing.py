"""A tree as text or LaTeX, with the brackets that show how it was read."""

import re
from decimal import Decimal
from fractions import Fraction

from symq.checking.reading import tree
from symq.checking.reading.tree import Apply, Name, Node, Number, Statement
from symq.checking.reading.vocabulary import GREEK

_LETTERS = {name: letter for letter, name in GREEK.items()} | {"oo": "∞"}
_SIGNS = {"≈": r"\approx", "≠": r"\ne", "≤": r"\le", "≥": r"\ge", "∈": r"\in"}
_ACCENTS = {"~": ("\u0303", "tilde"), "hat": ("\u0302", "hat"), "bar": ("\u0304", "bar")}
_ENCLOSED = {
    "sqrt": r"\sqrt{{{}}}",
    "abs": r"\left|{}\right|",
    "floor": r"\left\lfloor {}\right\rfloor",
    "ceiling": r"\left\lceil {}\right\rceil",
    "exp": "e^{{{}}}",
    "binomial": r"\binom{{{}}}{{{}}}",
    "/": r"\frac{{{}}}{{{}}}",
}
_ONE = Number(Fraction(1))
_RELATION, _SUM, _NEGATION, _REACHING, _QUOTIENT, _PRODUCT, _POWER, _ATOM = range(8)


def as_text(node: Node | Statement) -> str:
    return _Writer(latex=False).whole(node)


def as_latex(node: Node | Statement) -> str:
    """Without dollar signs. Nothing that was typed reaches it but letters and digits."""
    return _Writer(latex=True).whole(node)


class _Writer:
    def __init__(self, *, latex: bool) -> None:
        self._latex = latex

    def whole(self, node: Node | Statement) -> str:
        if not isinstance(node, Statement):
            return self._show(node)
        clause = (
            self._either("   for ", r" \quad \text{for } ") + self._list(node.where) if node.where else ""
        )
        return self._show(node.relation) + clause

    def _either(self, text: str, latex: str) -> str:
        return latex if self._latex else text

    def _list(self, nodes: tuple[Node, ...], between: str = ", ") -> str:
        return between.join(map(self._show, nodes))

    def _bracket(self, inside: str, pair: str = "()") -> str:
        return self._either(f"{pair[0]}{inside}{pair[1]}", rf"\left{pair[0]}{inside}\right{pair[1]}")

    def _show(self, node: Node, at_least: int = _RELATION) -> str:
        shown, binding = self._bound(node)
        return shown if binding >= at_least else self._bracket(shown)

    def _bound(self, node: Node) -> tuple[str, int]:
        """The node, and how tightly it holds together."""
        show, either = self._show, self._either
        match node:
            case Number():
                return self._number(node)
            case Name():
                return self._name(node), _ATOM
            case Apply():
                return self._applied(node)
            case tree.Call(function, arguments, primes):
                head = (
                    f"{{{show(function)}}}"
                    if self._latex and primes and function.mark == "*"
                    else show(function)
                )
                return head + "'" * primes + self._bracket(self._list(arguments)), _ATOM
            case tree.Over():
                return self._over(node)
            case tree.Limit(body, variable, point, side):
                end = show(point, _ATOM) + f"^{side}" if side else show(point)
                head = either(f"lim_{{{show(variable)} → {end}}}", rf"\lim_{{{show(variable)} \to {end}}}")
                return f"{head} {show(body, _REACHING)}", _REACHING
            case tree.Derivative(body, variable, order):
                power = "" if order == _ONE else either(f"^{show(order, _ATOM)}", f"^{{{show(order)}}}")
                head = either("d{}/d{}{}", r"\frac{{d{}}}{{d {}{}}}").format(power, show(variable), power)
                return f"{head} {show(body, _POWER)}", _REACHING
            case tree.At(body, variable, point):
                return f"{self._bracket(show(body), '[]')}_{{{show(variable)} = {show(point)}}}", _POWER
            case tree.Cases(rows):
                words = (either(" otherwise", r" & \text{otherwise}"), either(" for ", r" & \text{for } "))
                cases = (show(value) + (words[1] + show(when) if when else words[0]) for value, when in rows)
                inside = either("; ", r" \\ ").join(cases)
                return either(f"{{{inside}}}", rf"\begin{{cases}} {inside} \end{{cases}}"), _ATOM
            case tree.Matrix(rows):
                inside = either("; ", r" \\ ").join(self._list(row, either(", ", " & ")) for row in rows)
                return either(f"[{inside}]", rf"\begin{{bmatrix}} {inside} \end{{bmatrix}}"), _ATOM
        assert isinstance(node, tree.Relation)
        signs = ["", *(f" {either(sign, _SIGNS.get(sign, sign))} " for sign in node.signs)]
        return "".join(
            sign + show(side, _SUM) for sign, side in zip(signs, node.sides, strict=True)
        ), _RELATION

    def _number(self, number: Number) -> tuple[str, int]:
        if number.last_place is None:
            top, bottom = (f"{Decimal(part):f}" for part in number.value.as_integer_ratio())
            if bottom == "1":
                return top, _ATOM
            return self._either("{}/{}", _ENCLOSED["/"]).format(top, bottom), _QUOTIENT
        places = (
            Decimal(number.last_place.numerator).adjusted()
            - Decimal(number.last_place.denominator).adjusted()
        )
        figures = Decimal(round(number.value / number.last_place)).as_tuple().digits
        mantissa, _, exponent = str(Decimal((0, figures, places))).partition("E")
        if not exponent:
            return mantissa, _ATOM
        return self._either("{}e{}", r"{} \times 10^{{{}}}").format(mantissa, int(exponent)), _QUOTIENT

    def _name(self, name: Name) -> str:
        shown = _LETTERS.get(name.letter, name.letter)
        if self._latex and name.letter in _LETTERS:
            shown = r"\infty" if name.letter == "oo" else f"\\{name.letter}"
        elif self._latex and (len(shown) > 1 or not shown.isalnum()):
            shown = r"\text{" + re.sub(r"[^\w .,()+′…-]|_", " ", shown) + "}"
        if name.mark in _ACCENTS:
            shown = self._either(shown + _ACCENTS[name.mark][0], rf"\{_ACCENTS[name.mark][1]}{{{shown}}}")
        if name.index:
            index = name.label if re.fullmatch("0[0-9]+", name.label) else self._list(name.index, ",")
            index = index if self._latex else re.sub(" ([-+]) ", r"\1", index)
            shown += (
                f"_{index}" if not self._latex and (index.isalpha() or index.isdigit()) else f"_{{{index}}}"
            )
        return shown + self._either("^*", "^{*}") * (name.mark == "*") + "'" * (name.mark == "'")

    def _over(self, node: tree.Over) -> tuple[str, int]:
        variable, ends = self._show(node.variable), [self._show(x) for x in (node.first, node.last) if x]
        if not self._latex or node.operation == "root":
            head = self._either(node.operation, r"\operatorname{root}")
            return head + self._bracket(", ".join([self._show(node.body), variable, *ends])), _ATOM
        body = self._show(node.body, _REACHING)
        if node.operation == "integral":
            return r"\int" + "_{{{}}}^{{{}}}".format(*ends or "  ") * bool(
                ends
            ) + rf" {body} \, d {variable}", _REACHING
        scripts = f"_{{{variable}={ends[0]}}}^{{{ends[1]}}}" if ends else f"_{{{variable}}}"
        return rf"\{node.operation[:4]}{scripts} {body}", _REACHING

    def _applied(self, node: Apply) -> tuple[str, int]:
        show, either, name, parts = self._show, self._either, node.operation, node.operands
        if self._latex and name in _ENCLOSED:
            return _ENCLOSED[name].format(*map(show, parts)), _POWER if name in ("/", "exp") else _ATOM
        match name:
            case "+":
                terms = [show(part, _NEGATION) for part in parts]
                return terms[0] + "".join(
                    f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in terms[1:]
                ), _SUM
            case "-":
                return "-" + show(parts[0], _REACHING), _NEGATION
            case "*":
                last = _REACHING if self._latex else _PRODUCT
                row = [*(show(part, _PRODUCT) for part in parts[:-1]), show(parts[-1], last)]
                times, space = either(" * ", r" \cdot "), either(" ", r" \, ")
                shown = row[0] + "".join(
                    (times if re.match(r"\d|\\frac\{\d", x) else space) + x for x in row[1:]
                )
                return shown, _REACHING if self._latex and self._reaches_on(parts[-1]) else _PRODUCT
            case "/":
                return f"{show(parts[0], _PRODUCT)}/{show(parts[1], _POWER)}", _QUOTIENT
            case "^":
                starred = self._latex and getattr(parts[0], "mark", "") == "*"
                base = self._bracket(show(parts[0])) if starred else show(parts[0], _ATOM)
                if self._latex:
                    return f"{base}^{{{show(parts[1])}}}", _POWER
                plain = isinstance(parts[1], Name | Number) and parts[0] != Name("e") and parts[1] != _ONE
                return f"{base}^{show(parts[1], _ATOM if plain else _ATOM + 1)}", _POWER
            case "factorial":
                return show(parts[0], _ATOM) + "!", _POWER
            case "and" | "or":
                inner = (show(x, _SUM if isinstance(x, Apply) else _RELATION) for x in parts)
                return either(f" {name} ", rf" \text{{ {name} }} ").join(inner), _RELATION
            case "|":
                return self._list(parts, either(" | ", r" \mid ")), _RELATION
            case "set":
                return either("{{{}}}", r"\{{{}\}}").format(self._list(parts)), _ATOM
        head = (
            name
            if len(name) == 1
            else either(
                name.replace("gamma", "Gamma") if name == "gamma" else name,
                r"\operatorname{" + name.replace("_", r"\_") + "}",
            )
        )
        return head + self._bracket(self._list(parts), "[]" if name == "E" else "()"), _ATOM

    def _reaches_on(self, node: Node) -> bool:
        """Whether it reaches on to the right, as Σ does."""
        if isinstance(node, Apply) and node.operation == "*":
            return self._reaches_on(node.operands[-1])
        return isinstance(node, tree.Over | tree.Limit | tree.Derivative)
