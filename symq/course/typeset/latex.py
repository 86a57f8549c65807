"""LaTeX for pdflatex, with only the packages that every installation has."""

import hashlib
import re
import unicodedata
from functools import lru_cache
from importlib.resources import files
from typing import ClassVar

from symq.course.typeset.pdf import compiled
from symq.course.typeset.writer import Heading, Writer
from symq.visuals.model_picture import Picture

_ESCAPES = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "#$%&_{}"},
        **{mark: f"{{{mark}}}" for mark in "[]"},
        **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}"},
        **{"'": r"\textquotesingle{}", '"': r"\textquotedbl{}"},
    }
)
_SIGNS = {
    **{"−": "-", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∞": r"\infty", "→": r"\to"},
    **{"√": r"\surd", "∑": r"\sum", "∫": r"\int", "∈": r"\in", "⋮": r"\vdots", "✓": r"\checkmark"},
    **{"✗": r"\times", "ς": r"\varsigma", "λ": r"\lambda", "Λ": r"\Lambda"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", (rf"\mathrm{{{x}}}" for x in "ABEZHIKMNOPTXo"), strict=True)),
}


class Latex(Writer):
    """The commands that are not LaTeX's own are defined in templates/sheet.tex."""

    CURLY_QUOTES = True
    MARKUP: ClassVar = {
        "exercise": r"\exercise{%s}{%s}{%s}",
        "question": "\\begin{question}{%s}{%s}\n%s\n\\end{question}",
        "solution": "\\begin{solution}\n%s\n\\end{solution}",
        "lead": "\\begin{lead}\n%s\n\\end{lead}",
        "step": "\\step{%s}\n{%s}",
        "wide_step": "\\widestep{%s}\n{%s}",
        "more_step": r"\morestep{%s}",
        "answer": r"\answer{%s}{%s}{%s}",
        "tall": r"$\displaystyle %s$",
        "formula": "$%s$",
        "display": r"\displayed{%s}",
        "paragraph": "%s\n\n",
        "heading": "\\section*{%s}\n\n",
        "subheading": "\\subsection*{%s}\n\n",
        "em": r"\emph{%s}",
        "strong": r"\textbf{%s}",
        "code": r"\texttt{%s}",
        "code_block": "{\\raggedright\\small\\ttfamily %s\\par}\n\n",
        "link": "%(words)s (%(address)s)",
        "blockquote": "\\begin{quote}\n%s\\end{quote}\n\n",
        "bullet_list": "\\begin{itemize}\n%s\\end{itemize}\n\n",
        "ordered_list": "\\begin{numbered}{%s}\n%s\\end{numbered}\n\n",
        "list_item": r"\item %s",
        "softbreak": "\n",
        "hardbreak": "\\leavevmode\\newline\n",
        "hr": "\\hrulefill\n\n",
    }

    def page(self, heading: Heading, blocks: list[str], paper: str) -> bytes:
        title, *below = [self.text(x) for x in (heading.title, heading.subtitle) if x] or [""]
        student = [self.text(heading.student)] * bool(heading.student)
        parts = (title, " · ".join(below + student), *map(self.text, (heading.course, heading.date)))
        top = r"\sheetheading" + "".join(f"{{{part}}}" for part in (*parts, heading.points))
        body = "\n\n".join([top, *blocks])
        letters = "".join(_declared(letter) for letter in sorted(set(body)) if not letter.isascii())
        template = (files(__package__) / "templates" / "sheet.tex").read_text(encoding="utf-8")
        preamble = f"\\documentclass[{paper}paper]{{article}}\n{template}{letters}"
        return f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n".encode()

    def escape(self, words: str) -> str:
        return re.sub(r"([-,])(?=\1)", r"\1{}", words.translate(_ESCAPES))  # -- and ,, are ligatures.

    def maths(self, source: str, display: bool) -> str:
        source = source.replace(r"\\ \displaystyle", r"\\[1.5ex] \displaystyle")  # or tall cases touch
        # A letter such as é is an error in a formula, and so is an empty line.
        return re.sub(r"[^\x00-\x7f]", r"{\\text{\g<0>}}", re.sub(r"\n\s*\n", "\n", source))

    def image(self, picture: Picture, width: float) -> str:
        return rf"\diagram{{{width}bp}}{{{figure_name(picture, 'pdf')}}}"

    def figure_file(self, picture: Picture) -> dict[str, bytes]:
        return {figure_name(picture, "pdf"): _as_pdf(picture.svg)}

    def table(self, rows: list[list[str]], sides: list[str], widths: list[float] | None) -> str:
        columns = (
            (rf">{{\raggedright}}p{{{x:.1f}em}}" for x in widths) if widths else (side[0] for side in sides)
        )
        head, *body = (" & ".join(f"{{{cell}}}" for cell in row) + " \\tabularnewline\n" for row in rows)
        return (
            f"\\begin{{longtable}}{{{''.join(columns)}}}\n\\toprule\n{head}\\midrule\\endhead\n"
            f"\\bottomrule\\endfoot\n{''.join(body)}\\end{{longtable}}\n\n"
        )


def figure_name(picture: Picture, suffix: str) -> str:
    """Sheets in one folder share their figures, so a figure is named after its content."""
    return f"figures/{hashlib.sha256(picture.svg.encode()).hexdigest()[:16]}.{suffix}"


@lru_cache(maxsize=256)
def _as_pdf(svg: str) -> bytes:
    page = b'#set document(date: none)\n#set page(width: auto, height: auto, margin: 0pt)\n#image("it.svg")'
    return compiled({"main.typ": page, "it.svg": svg.encode()}, pdf_standards=["1.5"], pdf_tags=False)


def _declared(letter: str) -> str:
    """What pdflatex is to print for a character. Where its fonts have nothing like it, that is its code."""
    code = f"{ord(letter):04X}"
    if sign := _sign(letter):
        return f"\\DeclareUnicodeCharacter{{{code}}}{{{sign}}}\n"
    base = "".join(x for x in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(x))
    like = base.translate(_ESCAPES) if base.isascii() else _sign(base) or f"[U+{code}]"
    return f"\\ifmissing{{{letter}}}{{{code}}}{{{like}}}\n"


def _sign(letter: str) -> str | None:
    if letter in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[letter]}}}"
    if re.fullmatch("[α-ωΑ-ΡΣ-Ω]", letter):
        name = unicodedata.name(letter).split()[-1]
        return rf"\ensuremath{{\{name.lower() if letter.islower() else name.title()}}}"
    return None
