import subprocess
import sys

import matplotlib
from matplotlib import pyplot

import symq


def test_importing_loads_no_heavy_library():
    code = "import sys, symq.visuals; print(*sorted({name.partition('.')[0] for name in sys.modules}))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"symq", "matplotlib", "ipywidgets", "scipy"} & set(loaded.split()) == {"symq"}


def test_drawing_changes_no_setting_and_sliders_leave_no_figure_open():
    q = symq.queue("M/M/1", lam=1, mu=2)
    before = dict(matplotlib.rcParams)
    symq.explore(q)
    assert pyplot.get_fignums() == []
    symq.rate_diagram(q)
    symq.plot_law(q.waiting)
    symq.plot_measure(q, "L", lam=[1, 3])
    assert dict(matplotlib.rcParams) == before
