"""PDF, set by Typst with the fonts that come with it."""

import json
import re
from functools import cache
from importlib.resources import files
from typing import Any, ClassVar

from symq.course.typeset import formulas
from symq.course.typeset.writer import Heading, Writer
from symq.errors import InputError
from symq.visuals.model_picture import Picture

_PAPERS = {"a4": "a4", "letter": "us-letter"}
# Beyond Latin, Greek, Cyrillic, punctuation and mathematical signs.
_NEEDS_OTHER_FONTS = re.compile("[^\x00-\u052f\u1e00-\u22ff]")
# pandoc still writes names that Typst has dropped. Those in quoted text are matched, and so left alone.
_NEW_NAMES = {"sect": "inter", **{f"{x}.circle": f"{x}.o" for x in ("plus", "minus", "times", "dot")}}
_OLD_NAMES = re.compile(r'"(?:\\.|[^"\\])*"|\b(?:sect|\w+\.circle)(?![a-z])')
_BRACES = {"{": "brace.l", "}": "brace.r"}


class Pdf(Writer):
    """Each block is Typst markup, which templates/sheet.typ evaluates."""

    CURLY_QUOTES = True
    MARKUP: ClassVar = {
        "exercise": "#exercise[%s][%s][%s]",
        "question": "#question[%s][%s][%s]",
        "solution": "#solution[%s]",
        "lead": "#solution(sticky: true)[%s]",
        "step": "#step[%s][$ %s $]",
        "wide_step": "#wide-step[%s][$ %s $]",
        "more_step": "#more-step[$ %s $]",
        "answer": "#answer[%s][%s][%s]",
        "tall": "#tall($%s$);",
        "formula": "$%s$",
        "display": "#displayed($ %s $);",
        "paragraph": "%s\n\n",
        "heading": "#heading[%s]\n\n",
        "subheading": "#heading(level: 2)[%s]\n\n",
        "em": "#emph[%s];",
        "strong": "#strong[%s];",
        "code": "#code[%s];",
        "code_block": "#block(code[%s])\n\n",
        "link": "%(words)s \\(%(address)s\\)",
        "blockquote": "#quote(block: true)[%s]\n\n",
        "bullet_list": "#list(%s)\n\n",
        "ordered_list": "#enum(start: %s, %s)\n\n",
        "list_item": "[%s],",
        "softbreak": " ",
        "hardbreak": "#linebreak();",
        "hr": "#line(length: 100%)\n\n",
    }

    def __init__(self) -> None:
        super().__init__()
        self._converter = formulas.Converter("typst", _mended)

    def page(self, heading: Heading, blocks: list[str], paper: str) -> bytes:
        sheet = {**heading._asdict(), "paper": _PAPERS[paper], "blocks": self._converter.fill(blocks)}
        data = json.dumps(sheet, ensure_ascii=False)
        # The template never changes, and that lets Typst reuse its layout of each block that it has seen.
        template = (files(__package__) / "templates" / "sheet.typ").read_bytes()
        sources = {"main.typ": template, "sheet.json": data.encode()}
        return compiled(sources, system_fonts=bool(_NEEDS_OTHER_FONTS.search(data)))

    def escape(self, words: str) -> str:
        return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", words)

    def maths(self, source: str, display: bool) -> str:
        return formulas.held(_marked(source), display)

    def image(self, picture: Picture, width: float) -> str:
        return f"#picture({json.dumps(picture.svg, ensure_ascii=False)}, {width}pt)"

    def table(self, rows: list[list[str]], sides: list[str], widths: list[float] | None) -> str:
        head, *body = ("".join(f"[{cell}]," for cell in row) for row in rows)
        return f"#ruled(({', '.join(sides)},), ({head}), {''.join(body)})\n\n"


def _marked(source: str) -> str:
    """pandoc would let an array's rows leak into the formula round it, and drop the {} before a sign."""
    source = re.sub(r"\\begin\{array\}\{[^}]*\}", r"\\operatorname{array}\\begin{pmatrix}", source)
    return re.sub(r"(?<=\s)\{\} (?=[-+])", r"\\text{}", source.replace(r"\end{array}", r"\end{pmatrix}"))


def _mended(formula: str) -> str:
    """Without its dollars. pandoc's \\Bigl( is a magnified letter, where Typst has tall brackets."""
    formula = re.sub(r'"array" (mat|vec)\((delim: "\(", )?', r"bare\1(", formula)
    formula = re.sub(r'& (?=upright\("(for|otherwise))', "& quad ", formula)
    formula = re.sub(r'(?<![\w(])("[A-Za-z]+") (?=\\?\()', r"op(\1)", formula)  # No space in Var(X).
    formula = _OLD_NAMES.sub(lambda match: _NEW_NAMES.get(match[0], match[0]), formula)
    return re.sub(
        r"#scale\(x: (\d+)%, y: \d+%\)\[(\\?.|[a-z.]+)\]",
        lambda match: f"stretch({_BRACES.get(match[2], match[2])}, size: #{int(match[1]) / 110:.1f}em)",
        formula[1:-1].strip().replace(' ") ', ' ")'),
    )


def compiled(sources: dict[str, bytes], *, system_fonts: bool = False, **options: Any) -> bytes:
    import typst

    try:
        return _compiler(system_fonts).compile(sources, **options)
    except typst.TypstError as error:
        raise InputError(f"Typst cannot set this sheet: {error}") from None


@cache
def _compiler(system_fonts: bool) -> Any:
    import typst

    return typst.Compiler(ignore_system_fonts=not system_fonts)
