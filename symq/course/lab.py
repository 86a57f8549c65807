"""Give a student a copy of the course, and open JupyterLab on it."""

from collections.abc import Sequence
from pathlib import Path

from symq.errors import InputError


def copy_course(folder: Path, *, solutions: bool) -> tuple[list[Path], list[Path]]:
    """Copy the notebooks that `folder` lacks. Return those, and the ones that were left as they are."""
    copied: list[Path] = []
    kept: list[Path] = []
    try:
        for kind in ("notebooks", "exercises", *(["solutions"] if solutions else [])):
            (folder / kind).mkdir(parents=True, exist_ok=True)
            for source in sorted(x for x in (_material() / kind).iterdir() if x.suffix in (".ipynb", ".md")):
                target = folder / kind / source.name
                (copied if _create(target, source.read_bytes()) else kept).append(target)
    except OSError as error:
        raise InputError(f"Cannot copy the course to {error.filename or folder}: {error.strerror}.") from None
    return copied, kept


def open_lab(folder: Path, first: Path, options: Sequence[str]) -> None:
    """Run JupyterLab on `folder` until it is stopped, with the notebook `first` open."""
    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(
        argv=[
            f"--ServerApp.root_dir={folder.resolve()}",
            f"--LabApp.default_url=/lab/tree/{first.relative_to(folder).as_posix()}",
            *options,
        ]
    )


def _material() -> Path:
    """The wheel carries the notebooks inside this package; a checkout has them at its top level."""
    packaged = Path(__file__).with_name("material")
    return packaged if packaged.is_dir() else Path(__file__).parents[2]


def _create(path: Path, content: bytes) -> bool:
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True
