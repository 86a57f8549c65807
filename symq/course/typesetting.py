"""Turn a sheet's Markdown into PDF or HTML, with pandoc and Typst and no TeX."""

import subprocess
from collections.abc import Callable
from pathlib import Path

from symq.errors import InputError, UnsupportedError, unknown_name

_TEMPLATES = Path(__file__).with_name("templates")
# Only what Jupyter shows too. With raw HTML, raw TeX and citations off, <i>, \input and @name stay text.
_DIALECT = (
    "markdown_strict-raw_html+tex_math_dollars+pipe_tables+backtick_code_blocks"
    "+all_symbols_escapable+intraword_underscores+lists_without_preceding_blankline"
    "+space_in_atx_header+startnum+fenced_divs"
)


def typesetter(suffix: str) -> Callable[[str, Path], bytes]:
    """The function that takes Markdown and the folder of its pictures, and gives a file's content."""
    formats = {"pdf": to_pdf, "html": to_html}
    if suffix not in formats:
        raise InputError(unknown_name("format", suffix, formats))
    try:
        import pypandoc  # noqa: F401
        import typst  # noqa: F401
    except ImportError as error:
        raise UnsupportedError(
            f"Sheets need the extra 'sheets', and {error.name} is not installed. "
            "Install symq again with [sheets] after its name or path: pip install '.[sheets]' in a checkout."
        ) from None
    return formats[suffix]


def to_typst(markdown: str, pictures: Path) -> bytes:
    layout = (f"--template={_TEMPLATES / 'sheet.typ'}", f"--lua-filter={_TEMPLATES / 'steps.lua'}")
    return _pandoc(markdown, pictures, "--to=typst", *layout)


def to_pdf(markdown: str, pictures: Path) -> bytes:
    import typst

    source = pictures / "sheet.typ"
    source.write_bytes(to_typst(markdown, pictures))
    try:
        return typst.compile(str(source))
    except typst.TypstError as error:
        raise InputError(f"Typst cannot set this sheet: {error}") from None


def to_html(markdown: str, pictures: Path) -> bytes:
    template = f"--template={_TEMPLATES / 'sheet.html'}"
    return _pandoc(markdown, pictures, "--to=html", "--mathml", "--embed-resources", template)


def _pandoc(markdown: str, folder: Path, *options: str) -> bytes:
    import pypandoc

    # Without --fail-if-warnings, a formula that pandoc cannot read is printed as raw TeX.
    common = [f"--from={_DIALECT}", "--shift-heading-level-by=-1", "--wrap=none", "--fail-if-warnings"]
    command = [pypandoc.get_pandoc_path(), *common, *options]
    result = subprocess.run(command, input=markdown.encode(), capture_output=True, cwd=folder)
    if result.returncode:
        raise InputError(f"pandoc cannot set this sheet.\n{result.stderr.decode(errors='replace').strip()}")
    return result.stdout
