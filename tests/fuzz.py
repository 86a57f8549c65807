"""Fuzz one of symq's readers with atheris: `python tests/fuzz.py READER -max_total_time=60`.

Anything but a SymqError is a fault, and so is an input that takes seconds. The run goes on past a fault, and
prints the first input that fails at each place. Options go to libFuzzer: add -max_len=8000 to look
for what is slow or nested too deeply.
"""

import io
import random
import re
import signal
import sys
import tempfile
import traceback
import warnings
import zipfile
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SAVED = ROOT / "tests/course/saved"
SLOW = 3  # seconds of CPU
INSTRUMENTED = """checking/reading/* queues/kendall queues/words tables simulation/customers course/reader
    course/settings course/class_list course/students course/workbooks course/key
    course/marking/submissions"""
PIECE = re.compile(rb'"[^"\n]*"|\\?[\w\x80-\xff]+|.', re.DOTALL)

ODD = [*"\0\t\n\r\x0c\x85\xa0\u2028\ufeff\"'\\²½٣İſ𝜆", "", "0", "-1", "1e999", "inf", "nan", "9" * 400]
JSON = r'null true 2 0.5 NaN 1e999 [] {} [[]] "" "\ud800" "\u0000" "~none/x" "." "python" "other" "taco-van"'
FORMULAS = [
    r"\frac{\lambda E[S^2]}{2(1-\rho)} \approx 0.1\overline{6}",
    "x/(1 − x), where x = λ/μ",
    r"p_n = \begin{cases} \rho^n p_0 & n \le K \\ 0 & \text{otherwise} \end{cases}",
    "Let ρ = λ/μ < 1.\nL = Σ_{n=0}^{∞} n pₙ\n  = ρ/(1-ρ) = 62,5 % for n = 1, …, K",
    r"P'(1) + \int_0^t e^{-\mu x} dx + \lim_{z \to 1} \frac{d}{dz} P(z) + [[1, 2], [3, 4]]^2",
    "P(W > 2 | N = 1) = sum(binomial(n, k)/k!, (k, 0, n)) + 1 + 2 + ... + n = 3 min 20 s",
]
NAMES = [
    'Name,ID\nStudent One,0042\n"Two, Student",7\n',
    "Class\nFirst name;Last name;Email\nA;B;c@d\nTotal;;",
]
SHEET = (
    '<row r="1"><c r="A1" t="inlineStr"><is><t>Name</t></is></c><c r="B1" t="str"><v>ID</v></c></row>'
    '<row r="2"><c r="A2" t="str"><v>Student One</v></c><c r="B2"><f>6*7</f><v>42</v></c></row>'
)


@cache
def models():
    import symq

    return None, symq.queue("M/M/1/K"), symq.queue("M/G/1")


def mathematics(path):
    from symq.checking import reading
    from symq.checking.meanings.lexicon import lexicon_of

    text = path.read_bytes().decode(errors="ignore")
    context = lexicon_of(models()[len(text) % 3]).context
    for entry in reading.read_derivation(text, context):
        if not isinstance(entry, Exception):
            reading.as_text(entry), reading.as_latex(entry)
    answer = reading.read(text, context)
    reading.as_text(answer), reading.as_latex(answer)


def verdicts(path):
    import symq

    text = path.read_bytes().decode(errors="ignore")
    symq.check(text, "rho", models()[len(text) % 3], seconds=0.05).to_markdown()
    symq.check_derivation(text, models()[len(text) % 3], seconds=0.05).to_markdown()


def kendall(path):
    from symq.queues.words import queue_from_words

    queue_from_words([path.read_bytes().decode(errors="ignore")])


def exercise(path):
    from symq.course.reader import read_exercise

    read_exercise(path)


def class_list(path):
    from symq.course.class_list import read_class_list

    for student in read_class_list(path):
        student.stem.encode(), student.label.encode()


def workbook(path):
    """Only the sheet is mutated, since a mutated archive is merely damaged."""
    rows, empty = path.read_bytes(), zipfile.ZipFile(empty_workbook())
    with zipfile.ZipFile(path, "w") as archive:
        for name in empty.namelist():
            archive.writestr(name, re.sub(rb"(?<=<sheetData>)", lambda _: rows, empty.read(name)))
    class_list(path)


@cache
def empty_workbook():
    import openpyxl

    openpyxl.Workbook().save(saved := io.BytesIO())
    return saved


def trace(path):
    import symq

    symq.Trace.from_csv(path)


def notebook(path):
    from symq.course.marking.scripts import gather

    gather({path: Path(path.name)}, None)


def key(path):
    from symq.course.key import read_key
    from symq.course.marking.scripts import gather

    scripts, _ = gather({SAVED / "answered.json": Path("answered.ipynb")}, read_key(path))
    for student in filter(None, (x.student for x in scripts)):
        student.stem.encode()


def readers():
    """Each reader, with its seeds and the words that mutations put in."""
    from symq.checking.reading import vocabulary as known

    signs = [*"()[]{}^_|!',;:.&=<>+-*/%", *known.SIGNS, *known.OPERATORS, *known.FUNCTION_SPELLINGS]
    signs += [*known.ENGLISH, *(rf"\{x}" for x in (*known.COMMANDS, "sqrt", "binom", "text", "\\"))]
    cells = [*",;|# ", "Name", "Student", "ID", "Surname", "Total", "#N/A", "1,250", "1.234,5", '="1"', "(h)"]
    return {
        mathematics: (FORMULAS, signs),
        verdicts: (FORMULAS, signs),
        kendall: (
            ["M/M/m/m+d/20/LCFS m=2 lam=3/2", "M^[X]/E_k/1 k=2", "(GI|M²|∞) batch_rule=full", "H2/D/c/NP"],
            known.words("/ = , G U PH Ek H3 ^r PS PR SJF mu c K N n s join renege service arrival batch"),
        ),
        exercise: (
            [(SAVED / "sheet-exercises/desk.md").read_text()],
            known.words("--- ``` ## ### > - [ ] { } : &a *a !!x | %YAML ![a](b) Hint points conditions"),
        ),
        class_list: (NAMES, cells),
        workbook: ([SHEET], [*cells, *known.words('"XFD1048576" "1048576" "s" "d" "b" "e" "n" "A0" <row/>')]),
        trace: (["arrival,service\n0,1.5\n2,1/3\n", "Gap (min);Service\nmin;min\n0,5;1 000\n"], cells),
        notebook: ([(SAVED / "answered.json").read_text()], JSON.split()),
        key: ([(SAVED / "sheet-key.json").read_text()], JSON.split()),
    }


class Slow(BaseException):
    """Not an Exception, which a reader might catch."""


def interrupt(*_):
    raise Slow


def fuzz(name, options, folder):
    import atheris

    own = {file for x in INSTRUMENTED.split() for file in ROOT.glob(f"symq/{x}.py")}
    others = (x.relative_to(ROOT).with_suffix("").parts for x in ROOT.glob("symq/**/*.py") if x not in own)
    with atheris.instrument_imports(["symq"], [".".join(x).removesuffix(".__init__") for x in others]):
        import symq.course.marking

        known = readers()
        symq.Trace, symq.check  # noqa: B018  (loaded on first use)
    if not (reader := next((x for x in known if x.__name__ == name), None)):
        sys.exit(f"{__doc__}\nREADER is one of: {', '.join(x.__name__ for x in known)}")
    seeds, words = known[reader]
    words, path, places = [x.encode() for x in sorted({*words, *ODD})], folder / "input", set()
    (folder / "sheet-exercises").symlink_to(SAVED / "sheet-exercises")
    (folder / "corpus").mkdir()
    for number, seed in enumerate(seeds):
        (folder / "corpus" / str(number)).write_text(seed)

    def mutate(data, longest, seed):
        """Whole words keep the input nearly valid, and repeats find what is slow or recursive."""
        chance, pieces = random.Random(seed), PIECE.findall(data)
        start = chance.randrange(len(pieces) + 1)
        span = slice(start, start + chance.randrange(4))
        if (draw := chance.random()) < 0.3:
            return atheris.Mutate(data, longest)
        pieces[span] = pieces[span] * chance.choice((2, 40, 1000)) if draw < 0.33 else [chance.choice(words)]
        return b"".join(pieces)[:longest]

    def attempt(data):
        path.write_bytes(data)
        try:
            signal.setitimer(signal.ITIMER_PROF, SLOW)
            reader(path)
        except symq.SymqError:
            pass
        except (Exception, Slow) as error:
            *_, last = (x for x in traceback.extract_tb(error.__traceback__) if "/symq/" in x.filename)
            if (place := f"{type(error).__name__} at {last.filename}:{last.lineno}") not in places:
                places.add(place)
                print(f"FAULT {place}: {error!s:.100}\n{data!r}", flush=True)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    signal.signal(signal.SIGPROF, interrupt)
    warnings.simplefilter("ignore", symq.course.output.Notice)
    longest = f"-max_len={200 + max(map(len, seeds))}"  # Short inputs are tried many times faster.
    atheris.Setup([name, str(folder / "corpus"), longest, *options], attempt, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        fuzz("".join(sys.argv[1:2]), sys.argv[2:], Path(scratch))
