"""From the content of a sheet to the bytes of its files. Nothing here writes to disk."""

from collections.abc import Iterable
from importlib import import_module

from symq.course import writeup
from symq.course.solving import SolvedExercise, SolvedPart
from symq.course.typeset.latex import Latex
from symq.course.typeset.markdown import Markdown
from symq.course.typeset.pdf import Pdf
from symq.course.typeset.sheet import PAPERS, STEPS, Sheet, problems, solutions
from symq.course.typeset.web import Fragment, Html
from symq.course.typeset.writer import Writer
from symq.errors import InputError, UnsupportedError, unknown_name

__all__ = [
    "FORMATS",
    "PAPERS",
    "STEPS",
    "Sheet",
    "html_fragment",
    "markdown_file",
    "require_tools",
    "sheet_files",
    "worked_solution",
]

# One of each for the process, since they remember what they have written.
_WRITERS: dict[str, Writer] = {"pdf": Pdf(), "html": Html(), "tex": Latex(), "md": Markdown()}
_FRAGMENTS = Fragment()
_TOOLS = {"pdf": ["pypandoc", "typst"], "html": ["pypandoc"], "tex": ["typst"], "md": []}
FORMATS = tuple(_WRITERS)


def require_tools(formats: Iterable[str]) -> None:
    for format in formats:
        if format not in FORMATS:
            raise InputError(unknown_name("format", format, FORMATS))
        for tool in _TOOLS[format]:
            try:
                import_module(tool)
            except ImportError:
                raise UnsupportedError(
                    f"Sheets need the extra 'sheets', and {tool} is not installed. Install symq again "
                    "with [sheets] after its name or path: pip install '.[sheets]' in a checkout."
                ) from None


def sheet_files(sheet: Sheet, kind: str, format: str, stem: str) -> dict[str, bytes]:
    """The sheet of "problems" or of "solutions", and any figures that go beside it, by their file names."""
    require_tools([format])
    blocks = list({"problems": problems, "solutions": solutions}[kind](sheet))
    if not blocks:
        return {}
    writer = _WRITERS[format]
    subtitle = "Answers" if (kind, sheet.steps) == ("solutions", "answers") else kind.title()
    files = {f"{stem}.{format}": writer.document(sheet.heading(subtitle), blocks, sheet.paper)}
    for name, *parts in blocks:
        if name == "picture":
            files |= writer.figure_file(*parts)
    return files


def markdown_file(
    markdown: str,
    format: str,
    *,
    title: str,
    course: str = "",
    date: str = "",
    student: str = "",
    paper: str = "a4",
) -> bytes:
    """Any Markdown as one file, under the heading that a sheet has. HTML in it stays text."""
    require_tools([format])
    heading = Sheet({}, title, course, date, student, paper=paper).heading("")
    return _WRITERS[format].document(heading, [("prose", markdown)], paper)


def html_fragment(markdown: str) -> str:
    r"""HTML for a site that sets the formulas between \( \) and \[ \] itself."""
    return _FRAGMENTS.prose(markdown)


def worked_solution(solved: SolvedExercise, part: SolvedPart, steps: str = "key") -> str:
    """The Markdown of one part's solution, standing alone: it has no picture, and cites no other part."""
    working = writeup.Working(only_key_steps=steps == "key").write(part, "")
    model = writeup.model_line(part.model) if part.model else ""
    return writeup.paragraphs(part.approach, model, working, part.conclusion, writeup.marked_answer(part))
