import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from jupyterlab.labapp import LabApp

import symq
from symq.cli import main

ROOT = Path(__file__).parents[1]
NOTEBOOK = "05_mm1.ipynb"


@pytest.fixture
def launches(monkeypatch):
    """The options of each JupyterLab that would have started."""
    started = []
    monkeypatch.setattr(LabApp, "launch_instance", lambda argv: started.append(argv))
    return started


def test_derive_prints_the_derivation(capsys):
    assert main(["derive", "M/M/1/K", "W", "lam=2", "mu=3", "K=3"]) == 0
    printed = capsys.readouterr().out
    assert printed == symq.queue("M/M/1/K", lam=2, mu=3, K=3).derive("W").to_text() + "\n"
    assert "11/19" in printed


def test_the_installed_command_prints_greek_whatever_the_code_page(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = shutil.which("symq", path=sysconfig.get_path("scripts"))
    result = subprocess.run([command, "derive", "M/M/1", "L", "mu=3/2"], capture_output=True, check=True)
    assert "λ" in result.stdout.decode()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("derive M/M/1 L lam=3 mu=2", "3/2"),
        ("derive M/M/1 L lam=-1", "lam"),
        ("derive M/M/1 L lam=__import__('os').getpid()", "is not a number"),
        ("derive M/M/1 L lam", "is not name=value"),
        ("derive M/M/1 L lam=1 lam=2", "given twice"),
        ("derive M/M/1 L lamda=1", "Did you mean 'lam'"),
        ("derive M/M/1 L kendall=1", "kendall"),
        ("derive M/M/1 wq", "Did you mean 'Wq'"),
        ("derive M-M-1 L", "M-M-1"),
        ("sheet 99 --out out", "There is no chapter 99"),
        ("sheet facepainter --out out", "Did you mean 'face-painter'"),
        ("sheet missing.md --out out", "Cannot read 'missing.md'"),
        ("sheet 5 --out out --format docx", "Choose from: pdf, html"),
        ("sheet long-queues --out taken", "Cannot write to taken"),
        ("sheet 5 --out out --students missing.csv", "missing.csv"),
        ("try 5 --seeds 0", "Give 1 or more"),
        ("new taken/desk.md", "Cannot create taken"),
        ("moodle 5 --out out --variants 0", "variants"),
        ("mark taken --out out --key taken", "taken"),
        ("lab taken", "Cannot copy the course to taken"),
    ],
)
def test_bad_input_gets_a_message_and_exit_2(words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("taken").touch()
    assert main(words.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.startswith("symq: ")
    assert cause in printed.err


def test_sheet_writes_two_pdfs(tmp_path):
    assert main(["sheet", "repair-stand", "--out", str(tmp_path), "--format", "pdf"]) == 0
    starts = {path.name: path.read_bytes()[:4] for path in tmp_path.glob("[!.]*")}
    assert starts == {"repair-stand-problems.pdf": b"%PDF", "repair-stand-solutions.pdf": b"%PDF"}


def test_lab_copies_the_course_without_the_solutions(launches, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["lab", "--", "--port=8890"]) == 0
    folder = tmp_path / "symq-course"
    assert sorted(path.name for path in folder.iterdir()) == ["exercises", "notebooks"]
    assert (folder / "exercises" / NOTEBOOK).read_bytes() == (ROOT / "exercises" / NOTEBOOK).read_bytes()
    assert launches == [
        [
            f"--ServerApp.root_dir={folder.resolve()}",
            "--LabApp.default_url=/lab/tree/notebooks/00_tour.ipynb",
            "--port=8890",
        ]
    ]


def test_lab_never_overwrites_work(launches, tmp_path, capsys):
    main(["lab", str(tmp_path)])
    work = tmp_path / "exercises" / NOTEBOOK
    work.write_text("my answers")
    main(["lab", str(tmp_path), "--solutions"])
    assert work.read_text() == "my answers"
    assert "Copied 14 files" in capsys.readouterr().out.splitlines()[-1]
    assert (tmp_path / "solutions" / NOTEBOOK).is_file()
    assert len(launches) == 2


def test_the_wheel_carries_the_course(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={tmp_path}"]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    for resource in (
        "py.typed",
        "course/bank/05_mm1/face-painter.md",
        "course/example.md",
        "course/typeset/templates/sheet.typ",
    ):
        assert (tmp_path / "symq" / resource).is_file()
    copy = (
        "from symq.course import lab; lab.copy_course(lab.Path('mine'), solutions=True); print(lab.__file__)"
    )
    result = subprocess.run(
        [sys.executable, "-c", copy], cwd=tmp_path, check=True, capture_output=True, text=True
    )
    assert Path(result.stdout.strip()).is_relative_to(tmp_path.resolve())
    copied = {path.parent.name for path in (tmp_path / "mine").glob(f"*/{NOTEBOOK}")}
    assert copied == {"notebooks", "exercises", "solutions"}


def test_lab_can_copy_without_starting(launches, tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert (tmp_path / "notebooks" / "notation.md").is_file()
    assert launches == []
