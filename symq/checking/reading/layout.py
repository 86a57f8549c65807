"""What a document has besides its sentences: headings, bullets, comments, a preamble, macros."""

import re

from symq.checking.reading.source import GROUP, Source

LONGEST_DOCUMENT = 200_000

_MACRO = re.compile(
    r"\\(?:(?:re|provide|new)+command|def|(DeclareMathOperator))\*? *\{?\\([a-zA-Z]+)\}? *(?:\[([1-3])\])?"
    + GROUP
)
_LONGEST_MACRO = 100
_NOT_SHOWN = (
    r"\\(?:(?:sub)*section|chapter|paragraph|title|author|date|caption|documentclass|usepackage|includegraphics"
    r"|(?:eq|c|auto)?ref|cite|url|footnote)\*?(?:\[[^\]\n]{0,200}\])?" + GROUP
)
# A derivation as symq prints it. Its title and its numbered reasons are prose, whatever is in them.
_OWN_LAYOUTS = {
    r"^.+\n\n(?= 1\. .*\n(?: {4}\S.*\n)* {8}[^ =])": r"^[ \d]*\d\. .*\n(?: {4}\S.*\n)*(?= {8}[^ =])",
    r"^\*\*.+\*\*\n\n(?=\*\*1\.\*\* .*\n\n\$\$\n)": r"^\*\*\d+\.\*\* .*\n\n(?=\$\$\n)",
    r"^\\textbf\{.+\}\n(?=\\begin\{enumerate\}\n\\item .*\n\\\[\n)": r"^\\item .*\n(?=\\\[\n)",
}
_DISPLAY = (
    r"(?s)\$\$.{1,5000}?\$\$|(?<!\\)\\\[(?:(?![^\\]\\\[).){1,5000}?\\\]"
    r"|\\begin\{((?:equation|align|gather|multline|eqnarray)\*?)\}.{1,20000}?\\end\{\1\}"
)
_NOT_MATHEMATICS = (
    r"(?s)^``` ?(?:py\w*|ipython|bash|sh|console|json|r)\n.*?(?:^```|\Z)|\x1b\[[\d;]*m"
    r"|<!--.*?(?:-->|\Z)|https?://\S+"
    r"|!\[[^\]\n]{0,200}\]\([^()\s]+\)"
    r"|</?(?:br|hr|b|em|strong|div|span|details|summary|center|img|font)(?: \w+=[^<>]*| ?/)?>"
)
_LABEL = (
    r"(?i)^( *(?:(?:in|for|at) )?(?:question|problem|part|exercise|step|state) (?:\d{1,3}|[a-h](?=\))))"
    r"(?:\)| (?=[\w($\\]))"
)
_PROSE = "the text\n"


def strip_layout(source: Source) -> None:
    source.replace("[\u00a0\u2000-\u200a\u202f]", " ")
    for title, reason in _OWN_LAYOUTS.items():
        if re.search(title, source.text, re.MULTILINE):
            source.replace(title, _PROSE)
            source.replace(
                reason, lambda match: _PROSE if re.search(r"[a-z]{2} .*[.:]\s*$", match[0], re.S) else 0
            )
    source.replace(_NOT_MATHEMATICS, " ")
    if re.search(r"\\[a-zA-Z]{2}", source.text):
        _strip_latex(source)
    _strip_markup(source)
    _strip_list_marks(source)


def _strip_markup(source: Source) -> None:
    """Comments and headings, rules and fences, quotations, tables, bold and italics, and dashes."""
    source.replace(r"^[ \t]*%.*|(?<=\D )% ?[A-Za-z]{2}.*|(?:^|(?<=\s))(?:#+|//)(?: (?![^(\n]*\)).*|$)", "")
    source.replace(r"^ {0,3}(?:([-=*_])(?: ?\1){2,}|(?:```|~~~).*) *$", "")
    source.replace(r"^(?:> ?)++(?=$|.*(?:[=$]|[a-z]{2} [a-z]{2}))", "")
    source.replace(r"^\|.*\| *$", lambda row: re.sub(r"(?:^|(?<= ))\|(?= |$)", ";", row[0]))
    source.replace(r"(?<![^\s(])(\*\*|__)(?=\S)([^\n]{1,500}?)(?<=\S)\1(?![^\s).,:;])", lambda _: 2)
    source.replace(r"(?<![^\s(])([*_])([A-Za-z][A-Za-z ,.:']{2,200})\1(?![^\s).,:;])", lambda _: 2)
    source.replace(r" (?:-{2,3}|<-+|←) (?=[A-Za-z]{2})", "; ")
    source.replace(r"(?<!-)(?:-{3,}|(?<= )--|(?<= )[–—]{2,}) *(?=\(\d{1,3}\) *$)", "    ")


def _strip_list_marks(source: Source) -> None:
    """Bullets, where they cannot be minus signs; a state that labels a table's row; and items' numbers."""
    source.replace(r"(?:^[-*] .*=(?! *0 *$).*(?:\n|$)){2,}", lambda items: _without_bullets(items[0]))
    source.replace(
        r"^[ \t]*(?:[•◦▪‣]|[-*+–] "
        r"(?=[$⇒]|(?!mu|lam|rho|pi|sum|p[nk] )[A-Za-z][a-z]+\b(?! ?[+*/=(^_])|[\w\\{}()]+ *=))",
        "",
    )
    source.replace(_LABEL, lambda label: f"{label[1]}:")
    source.replace(r"^ *(?:\d{1,3}|[a-zK](?:[-+]\d)?)(?:\t| {4})[ \t]*(?=[^\s=≈<>+*/-].*=)", _unnumbered)
    source.replace(
        r"^[ \t]*(?:\d{1,3}\.|[(\[]?(?:Q?\d{1,3}[a-h]?|[a-h]|[ivx]{1,4})[)\]])[ \t]+(?![*/^+]|- )",
        _unnumbered,
    )


def _without_bullets(items: str) -> str:
    return re.sub(r"^[-*] ", "  ", items, flags=re.MULTILINE)


def _unbroken(display: re.Match[str]) -> str:
    """In displayed mathematics a new line is a space, unless it has an equation of its own."""
    first, *lines = display[0].split("\n")
    own = [re.search(r"^\s*[^\s&=].*=", re.sub(GROUP, "", line)) for line in lines]
    # The indentation turns invisible, so that every character keeps its place.
    return first + "".join(
        "\n" + line if new else " " + line.lstrip().rjust(len(line), "\u200b")
        for new, line in zip(own, lines, strict=True)
    )


def _unnumbered(number: re.Match[str]) -> str:
    return " " * len(number[0])


def _strip_latex(source: Source) -> None:
    source.replace(r"(?<![\\\d])(?<!\d )%.*", "")
    macros = [match for match in _MACRO.finditer(source.text) if len(match[4]) <= _LONGEST_MACRO][:200]
    source.replace(_MACRO.pattern, "")
    source.replace(r"(?s)\A.*?\\begin\{document\}|\\end\{document\}.*", "")
    for macro in reversed(macros):  # A later macro may use an earlier one.
        use = rf"\\{macro[2]}(?![a-zA-Z])" + rf" *{GROUP}" * int(macro[3] or 0)
        growth = sum(len(_expanded(macro[4], match)) for match in re.finditer(use, source.text))
        if len(source.text) + growth < 2 * LONGEST_DOCUMENT:
            source.replace(use, lambda match, body=macro[4]: _expanded(body, match))  # type: ignore[misc]
    source.replace(r"(?s)\\begin\{(tikzpicture|verbatim|lstlisting|comment)\}.*?(?:\\end\{\1\}|\Z)", "\n")
    source.replace(
        r"\\begin\{(?:enumerate|itemize|figure|table)\}\[[^\]\n]{0,200}\]|\\item *\[[^\]\n]{0,40}\]", "\n"
    )
    source.replace(_DISPLAY, _unbroken)
    source.replace(_NOT_SHOWN, " the text ")
    source.replace(r"\\(?:short)?intertext" + GROUP, lambda match: f"\n{match[1]}\n")


def _expanded(body: str, use: re.Match[str]) -> str:
    arguments = dict(enumerate(use.groups(), 1))
    text = re.sub(r"#(\d)", lambda place: arguments.get(int(place[1]), "")[: _LONGEST_MACRO * 10], body)
    return " " * text[:1].isalpha() + text
