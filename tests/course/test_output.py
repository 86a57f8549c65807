import csv
import io
from pathlib import Path

import pytest

from symq.course.output import Output, spreadsheet
from symq.errors import InputError


def write(out, files, **options):
    with Output(out, files, **options) as output:
        for name, content in files.items():
            output.write(name, content)


def contents(folder):
    return {x.relative_to(folder).as_posix(): x.read_bytes() for x in folder.rglob("*") if x.is_file()}


def test_its_own_files_are_replaced_and_others_left(tmp_path):
    (tmp_path / "notes").write_bytes(b"mine")
    write(tmp_path, {"a/one": b"old", "two": b"old"})
    write(tmp_path, {"a/one": b"new"})
    write(tmp_path, {"two": b"newer"})
    assert contents(tmp_path).items() >= {"a/one": b"new", "two": b"newer", "notes": b"mine"}.items()


@pytest.mark.parametrize(
    ("name", "cause"), [("one", "was changed since"), ("two", "was not written by symq")]
)
def test_a_persons_work_needs_force_and_is_found_at_once(tmp_path, name, cause):
    write(tmp_path, {"one": b"old"})
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match=f"{name} {cause}.*--force"):
        Output(tmp_path, ["one", "two"])
    write(tmp_path, {name: b"new"}, force=True)
    assert (tmp_path / name).read_bytes() == b"new"


def test_a_file_saved_during_the_run_is_kept(tmp_path):
    output = Output(tmp_path, ["one"]).__enter__()
    output.write("one", b"new")
    (tmp_path / "one").write_bytes(b"mine")
    with pytest.raises(InputError, match="not written by symq"):
        output.__exit__(None)
    assert contents(tmp_path) == {"one": b"mine"}


def test_an_interruption_changes_nothing(tmp_path):
    def interrupted(out):
        with Output(out, ["one", "two"]) as output:
            output.write("one", b"new")
            raise KeyboardInterrupt

    write(tmp_path, {"one": b"old"})
    before = contents(tmp_path), sorted(tmp_path.iterdir())
    for out in (tmp_path, tmp_path / "new" / "folder"):
        with pytest.raises(KeyboardInterrupt):
            interrupted(out)
    assert (contents(tmp_path), sorted(tmp_path.iterdir())) == before


def test_files_that_have_begun_to_move_all_arrive(tmp_path, monkeypatch):
    def replace(source, target, real=Path.replace):
        if target.name == "two":
            monkeypatch.undo()
            raise KeyboardInterrupt
        return real(source, target)

    write(tmp_path, {"one": b"old", "two": b"old"})
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, {"one": b"new", "two": b"new"})
    assert (tmp_path / "one").read_bytes() == (tmp_path / "two").read_bytes() == b"new"
    write(tmp_path, {"one": b"newer", "two": b"newer"})


def test_nothing_is_written_outside_even_with_force(tmp_path):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    write(elsewhere, {"file": b"mine"})
    before = contents(elsewhere)
    out.mkdir()
    (out / "folder").symlink_to(elsewhere)
    (out / "file").symlink_to(elsewhere / "file")
    for name in ("folder/file", "../elsewhere/file", str(elsewhere / "file")):
        with pytest.raises(InputError, match=r"leads out of|would be outside"):
            write(out, {name: b"new"}, force=True)
    with pytest.raises(InputError, match="not written by symq"):
        write(out, {"file": b"new"})
    write(out, {"file": b"new"}, force=True)
    assert contents(elsewhere) == before


def test_names_that_differ_only_in_case_are_refused(tmp_path):
    with pytest.raises(InputError, match="one file on some disks"):
        Output(tmp_path, ["One", "one"])


@pytest.mark.parametrize(("ledger", "cause"), [("[", "is damaged"), ('{"format": 2}', "Upgrade symq")])
def test_a_ledger_that_cannot_be_read(tmp_path, ledger, cause):
    (tmp_path / ".symq-written.json").write_text(ledger)
    with pytest.raises(InputError, match=cause):
        Output(tmp_path, ["one"])


def test_no_cell_starts_a_formula():
    dangerous, harmless = ["=A_B", "+1", "-A1", "@x", " =1", "\t1", "-1+1"], ["Élève", "a;=1", "-0.5", ""]
    rows = list(csv.reader(io.StringIO(spreadsheet([dangerous, harmless]).decode("utf-8-sig"))))
    assert rows == [[f"'{cell}" for cell in dangerous], harmless]
