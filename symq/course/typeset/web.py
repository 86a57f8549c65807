"""HTML: one file with MathML and its pictures in it, or a fragment for a site that sets formulas itself."""

import base64
import html
from importlib.resources import files
from string import Template
from typing import ClassVar

from symq.course.typeset import formulas
from symq.course.typeset.writer import Heading, Writer
from symq.visuals.model_picture import Picture


class Html(Writer):
    MARKUP: ClassVar = {
        "exercise": "<h2><span>%s&ensp;%s</span> <small>%s</small></h2>",
        "question": '<div class="question"><b>(%s)</b> <small>%s</small> <div>%s</div></div>',
        "solution": '<div class="solution">%s</div>',
        "lead": '<div class="solution lead">%s</div>',
        "step": '<div class="solution step"><div>%s</div>%s</div>',
        "wide_step": '<div class="solution step wide"><div>%s</div>%s</div>',
        "more_step": '<div class="solution step wide">%s</div>',
        "answer": '<div class="solution answer"><b>%s:</b> %s %s</div>',
        "tall": '<span class="tall">%s</span>',
        "formula": "%s",
        "display": "%s",
        "paragraph": "<p>%s</p>\n",
        "heading": "<h2>%s</h2>\n",
        "subheading": "<h3>%s</h3>\n",
        "em": "<em>%s</em>",
        "strong": "<strong>%s</strong>",
        "code": "<code>%s</code>",
        "code_block": "<p><code>%s</code></p>\n",
        "link": '<a href="%(address)s">%(words)s</a>',
        "blockquote": "<blockquote>%s</blockquote>\n",
        "bullet_list": "<ul>%s</ul>\n",
        "ordered_list": '<ol start="%s">%s</ol>\n',
        "list_item": "<li>%s</li>\n",
        "softbreak": "\n",
        "hardbreak": "<br>",
        "hr": "<hr>\n",
    }

    def __init__(self) -> None:
        super().__init__()
        self._converter = formulas.Converter("html", str)

    def page(self, heading: Heading, blocks: list[str], paper: str) -> bytes:
        title, *below = [x for x in (heading.title, heading.subtitle) if x] or [""]
        below += [heading.student] * bool(heading.student)
        words = heading._replace(title=title, subtitle=" · ".join(below))._asdict()
        template = Template((files(__package__) / "templates" / "sheet.html").read_text(encoding="utf-8"))
        body = "\n".join(self._converter.fill(blocks))
        return template.substitute({x: self.text(words[x]) for x in words}, body=body, paper=paper).encode()

    def escape(self, words: str) -> str:
        return html.escape(words)

    def maths(self, source: str, display: bool) -> str:
        return formulas.held(source, display)

    def image(self, picture: Picture, width: float) -> str:
        source = f"data:image/svg+xml;base64,{base64.b64encode(picture.svg.encode()).decode()}"
        return f'<img alt="Diagram of the model" style="width: {width / 10.5:.1f}em" src="{source}">'

    def table(self, rows: list[list[str]], sides: list[str], widths: list[float] | None) -> str:
        def row(cells: list[str], tag: str) -> str:
            pairs = zip(cells, sides, strict=True)
            return "".join(f'<{tag} style="text-align: {side}">{cell}</{tag}>' for cell, side in pairs)

        lines = (f"<tr>{row(cells, 'td' if i else 'th')}</tr>\n" for i, cells in enumerate(rows))
        return f"<table>\n{''.join(lines)}</table>\n"


class Fragment(Html):
    """Its formulas are LaTeX between MathJax's delimiters."""

    def maths(self, source: str, display: bool) -> str:
        return (r"\[%s\]" if display else r"\(%s\)") % html.escape(" ".join(source.split()), quote=False)
