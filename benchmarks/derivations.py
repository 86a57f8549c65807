"""The course's slowest derivations, beside `import sympy`: `python benchmarks/derivations.py [CHAPTER …]`.

It runs the chapters and the solutions to learn what they derive. Each derivation is then made again from a
new model, in a process that has imported symq's modules and done nothing else.
"""

import ast
import contextlib
import io
import multiprocessing
import pickle
import pkgutil
import re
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
    matplotlib.rcParams["figure.max_open_warning"] = 0
    calls = {}

    def derive(model, *arguments, **keywords):
        title = getattr(getattr(model, "_model", model), "_title", type(model).__name__)
        calls[pickle.dumps((model, arguments, keywords))] = (
            f"{chapter.number} | {title} | `{[*arguments, ''][0]}`"
        )
        return model.derive(*arguments, **keywords)

    for path in ROOT.glob(f"[ns]*/{chapter.notebook_name}"):
        cells = (x.source for x in nbformat.read(path, 4).cells if x.cell_type == "code")
        kept = (x for x in cells if not re.search(r"^%%|widgets\.|\.check\(", x))
        tree = Noting().visit(ast.parse("\n".join(kept).replace("%load_ext symq", "")))
        with contextlib.redirect_stdout(io.StringIO()):
            exec(ast.unparse(tree), {"display": lambda *_: None, "noted_derive": derive})
    return calls


class Noting(ast.NodeTransformer):
    def visit_Call(self, call: ast.Call) -> ast.Call:
        self.generic_visit(call)
        if getattr(call.func, "attr", "") != "derive":
            return call
        return ast.Call(ast.Name("noted_derive"), [call.func.value, *call.args], call.keywords)


def seconds(call: bytes) -> float:
    began = time.perf_counter()
    model, arguments, keywords = pickle.loads(call)
    model.derive(*arguments, **keywords)
    return time.perf_counter() - began


def main() -> None:
    baseline = fresh("__import__('sympy')", repeats=7).seconds
    context = multiprocessing.get_context("forkserver")
    engine = ("symq.algebra", "symq.laws", "symq.chains", "symq.queues", "symq.networks")
    modules = (x.name for x in pkgutil.walk_packages(symq.__path__, "symq."))
    context.set_forkserver_preload([name for name in modules if name.startswith(engine)])
    with context.Pool(maxtasksperchild=1) as pool:
        chapters = [*map(find_chapter, sys.argv[1:])] or CHAPTERS
        calls = {call: label for found in pool.map(asked_in, chapters, 1) for call, label in found.items()}
    with context.Pool(1, maxtasksperchild=1) as pool:
        times = sorted(zip(pool.map(seconds, calls, 1), calls.values(), strict=True), reverse=True)
    over = sum(each > TARGET * baseline for each, _ in times)
    print(f"{len(times)} derivations, median {times[len(times) // 2][0]:.2f} s.")
    print(f"{over} take more than {TARGET} times `import sympy`, which takes {baseline:.2f} s.\n")
    print("| Chapter | Model | Quantity | Seconds | Times `import sympy` |\n|--:|---|---|--:|--:|")
    for each, label in times[: max(SHOWN, over)]:
        print(f"| {label} | {each:.2f} | {each / baseline:.1f} |")


if __name__ == "__main__":
    main()
