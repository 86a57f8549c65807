"""Time one piece of work in a process of its own, where no cache can answer."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

_PROGRAM = """
import json, resource, sys, time
{setup}
began = time.perf_counter()
result = {work}
seconds = time.perf_counter() - began
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([seconds, peak / 1e6, [float(x) for x in {values}]]))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    values: list[float]


def fresh(work: str, setup: str = "", values: str = "[]", repeats: int = 1) -> Run:
    """The median run. `work` is an expression, and `values` makes a list of numbers from its `result`."""
    command = [sys.executable, "-c", _PROGRAM.format(setup=setup, work=work, values=values)]
    outputs = (
        subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=Path(__file__).parent).stdout
        for _ in range(repeats)
    )
    return sorted(Run(*json.loads(output.splitlines()[-1])) for output in outputs)[repeats // 2]


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"
