import os
import signal
import subprocess
import sys

import loky
import psutil
import pytest

from symq.course.parallel import in_parallel
from symq.errors import InputError, SymqError

# It has no main guard, and its job never ends.
SCRIPT = """\
import os, threading, loky
from symq.course.output import Output
from symq.course.parallel import in_parallel

def job(number):
    if number:
        threading.Event().wait()
    return b"first"

loky.cpu_count = lambda: 2
try:
    with Output("out", ["file"]) as output:
        for content in in_parallel(job, range(9), "Jobs", 100):
            output.write("file", content)
            print("working", flush=True)
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)


@pytest.mark.parametrize(("seconds", "is_here"), [(0.01, True), (100, False)])
def test_results_come_in_order_and_only_long_work_starts_processes(seconds, is_here):
    results = list(in_parallel(lambda x: (x * x, os.getpid()), range(50), "Squares", seconds))
    assert [square for square, _ in results] == [x * x for x in range(50)]
    assert {process == os.getpid() for _, process in results} == {is_here}


def test_a_workers_error_keeps_its_message():
    def refuse(job):
        raise InputError(f"Not {job}.")

    with pytest.raises(InputError, match="Not 0"):
        list(in_parallel(refuse, range(4), "Jobs", 100))


def test_a_dead_worker_is_reported():
    with pytest.raises(SymqError, match="worker process died"):
        list(in_parallel(os._exit, [1, 1], "Jobs", 100))


@pytest.mark.skipif(os.name != "posix", reason="It sends Ctrl-C to a process group, as a terminal does.")
def test_ctrl_c_ends_the_workers_and_leaves_nothing(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as script:
        assert script.stdout.readline() == "working\n"
        workers = [x for x in psutil.Process(script.pid).children() if "popen_loky" in " ".join(x.cmdline())]
        os.killpg(script.pid, signal.SIGINT)
        printed, errors = script.communicate(timeout=60)
    assert (printed, "Traceback" in errors) == ("stopped\n", False)
    assert [worker.is_running() for worker in workers] == [False, False]
    assert not (tmp_path / "out").exists()
