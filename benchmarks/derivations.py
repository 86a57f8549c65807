"""The course's slowest derivations, beside `import sympy`: `python benchmarks/derivations.py [CHAPTER …]`.

It runs the chapters and the solutions to learn what they derive. Each derivation is then made again from a
new model, in a process that has imported symq's modules and done nothing else.
"""

import contextlib
import io
import multiprocessing
import pickle
import pkgutil
import sys
import time
from pathlib import Path

from fresh import fresh

import symq
from symq.course.catalog import CHAPTERS, find_chapter

ROOT = Path(__file__).parents[1]
TARGET = 3
SHOWN = 10


def asked_in(chapter) -> dict[bytes, str]:
    """Each call of `derive` that the chapter or its solutions make themselves, pickled."""
    import matplotlib
    import nbformat

    matplotlib.use("agg")
    calls = {}

    def note(frame, event, _):
        if (
            event == "call"
            and frame.f_code.co_name == "derive"
            and frame.f_back.f_code.co_filename == "<string>"
        ):
            model, *arguments = (
                frame.f_locals[x] for x in frame.f_code.co_varnames[: frame.f_code.co_argcount]
            )
            label = f"{chapter.number} | {getattr(model, '_title', type(model).__name__)} | `{arguments[0]}`"
            calls[pickle.dumps((model, arguments))] = label

    for path in ROOT.glob(f"[ns]*/{chapter.notebook_name}"):
        cells = [
            x.source.replace("%load_ext symq", "")
            for x in nbformat.read(path, 4).cells
            if x.cell_type == "code"
        ]
        code = "\n".join(
            x for x in cells if not x.startswith("%") and "widgets." not in x and ".check(" not in x
        )
        sys.setprofile(note)
        with contextlib.redirect_stdout(io.StringIO()):
            exec(code, {"display": id})
        sys.setprofile(None)
    return calls


def seconds(call: bytes) -> float:
    began = time.perf_counter()
    model, arguments = pickle.loads(call)
    model.derive(*arguments)
    return time.perf_counter() - began


def main() -> None:
    baseline = fresh("__import__('sympy')", repeats=7).seconds
    context = multiprocessing.get_context("forkserver")
    engine = ("symq.algebra", "symq.laws", "symq.chains", "symq.queues", "symq.networks")
    modules = (x.name for x in pkgutil.walk_packages(symq.__path__, "symq."))
    context.set_forkserver_preload([name for name in modules if name.startswith(engine)])
    with context.Pool(1, maxtasksperchild=1) as pool:
        chapters = [*map(find_chapter, sys.argv[1:])] or CHAPTERS
        calls = {call: label for found in pool.map(asked_in, chapters, 1) for call, label in found.items()}
        times = sorted(zip(pool.map(seconds, calls, 1), calls.values(), strict=True), reverse=True)
    over = sum(each > TARGET * baseline for each, _ in times)
    print(f"{len(times)} derivations, median {times[len(times) // 2][0]:.2f} s.")
    print(f"{over} take more than {TARGET} times `import sympy`, which takes {baseline:.2f} s.\n")
    print("| Chapter | Model | Quantity | Seconds | Times `import sympy` |\n|--:|---|---|--:|--:|")
    for each, label in times[: max(SHOWN, over)]:
        print(f"| {label} | {each:.2f} | {each / baseline:.1f} |")


if __name__ == "__main__":
    main()
