"""Write a command's files into its folder: all of them or none, and never over someone's work."""

import contextlib
import csv
import hashlib
import io
import json
import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Self

from symq.errors import InputError

_LEDGER = ".symq-written.json"
_FORMAT = 1
_LONGEST_STEM = 60  # in bytes
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)\s*[=+\-@＝＋－＠]|[\t\r\n]")


class Notice(UserWarning):
    """Something that the user should know, though the work goes on."""


class Output:
    """The files of one run. They wait in a hidden folder, and move into place when the `with` block ends.

    A ledger in the folder holds a hash of each file written, which tells it from one that a person made
    or edited.
    """

    def __init__(self, out: str | os.PathLike[str], names: Iterable[str], *, force: bool = False) -> None:
        self._root, self._force = Path(os.path.expanduser(out)), force
        self._claimed: dict[str, str] = {}
        self._hashes: dict[str, str] = {}
        with self._reporting():
            self._ledger = self._read_ledger()
        self.claim(names)

    @property
    def paths(self) -> list[Path]:
        return [self._root / name for name in self._hashes]

    def claim(self, names: Iterable[str]) -> None:
        """Make sure that these files may be written. Each name is relative, with / after a folder."""
        new = [name for name in names if self._claimed.get(name.casefold()) != name]
        for name in new:
            if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
                raise InputError(f"{name!r} would be outside {self._root}. Give it a plain name.")
            if (twin := self._claimed.setdefault(name.casefold(), name)) != name:
                raise InputError(f"{twin} and {name} are one file on some disks. Rename one of them.")
        with self._reporting():
            self._refuse_obstacles(new)

    def write(self, name: str, content: bytes) -> None:
        self.claim([name])
        with self._reporting():
            self._staged(name).write_bytes(content)
        self._hashes[name] = _hash(content)

    def __enter__(self) -> Self:
        with self._reporting():
            self._new_folders = [x for x in (self._root, *self._root.parents) if not x.exists()]
            self._root.mkdir(parents=True, exist_ok=True)
            self._stage = Path(tempfile.mkdtemp(prefix=".symq-unfinished-", dir=self._root))
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                with self._reporting():
                    self._finish()
        finally:
            shutil.rmtree(self._stage, ignore_errors=True)
            with contextlib.suppress(OSError):  # They go only if they are empty.
                for folder in self._new_folders:
                    folder.rmdir()

    def _finish(self) -> None:
        self._ledger = self._read_ledger()
        self._refuse_obstacles(self._hashes)  # Someone may have saved a file in the meantime.
        # Until all have moved, both the old content and the new are symq's own.
        self._save_ledger({name: [*self._ledger.get(name, ()), new] for name, new in self._hashes.items()})
        try:
            self._move()
        except KeyboardInterrupt:  # Stopping now would leave new sheets beside an old key.
            self._move()
            raise
        self._save_ledger({name: [new] for name, new in self._hashes.items()})

    def _move(self) -> None:
        for name in self._hashes:
            if self._staged(name).exists():
                (self._root / name).parent.mkdir(parents=True, exist_ok=True)
                self._staged(name).replace(self._root / name)

    def _staged(self, name: str) -> Path:
        return self._stage / _hash(name.encode())[:20]

    def _refuse_obstacles(self, names: Iterable[str]) -> None:
        root, foreign = self._root.resolve(), []
        for name in names:
            path = self._root / name
            os.fsencode(path)
            for folder in (self._root / x for x in PurePosixPath(name).parents):
                if not folder.resolve().is_relative_to(root):
                    raise InputError(f"{folder} is a link that leads out of {self._root}. Remove the link.")
                if os.path.lexists(folder) and not folder.is_dir():
                    raise InputError(f"Cannot write to {folder}: it is not a folder. Choose another --out.")
            if path.is_dir() and not path.is_symlink():
                raise InputError(f"Cannot write to {path}: it is a folder. Move it, or choose another --out.")
            if os.path.lexists(path) and not self._force and not self._is_ours(name):
                foreign.append(name)
        if foreign:
            cause = (
                "was changed since symq wrote it" if foreign[0] in self._ledger else "was not written by symq"
            )
            others = f", and {len(foreign) - 1} more are in the way" if foreign[1:] else ""
            raise InputError(
                f"{self._root / foreign[0]} {cause}{others}. Choose another --out, or overwrite with --force."
            )

    def _is_ours(self, name: str) -> bool:
        path = self._root / name
        return (
            path.is_file()
            and not path.is_symlink()
            and _hash(path.read_bytes()) in self._ledger.get(name, ())
        )

    def _read_ledger(self) -> dict[str, list[str]]:
        path = self._root / _LEDGER
        if not path.exists():
            return {}
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] == _FORMAT:
                return {name: list(hashes) for name, hashes in stored["files"].items()}
            problem = f"is in format {stored['format']}, and this symq reads format {_FORMAT}. Upgrade symq"
        except (ValueError, KeyError, TypeError, AttributeError):
            problem = "is damaged, so symq cannot tell which files are its own. Choose another --out"
        if self._force:
            return {}
        raise InputError(f"{path} {problem}, or overwrite with --force.")

    def _save_ledger(self, changes: dict[str, list[str]]) -> None:
        text = json.dumps({"format": _FORMAT, "files": self._ledger | changes}, indent=1, sort_keys=True)
        self._staged(_LEDGER).write_bytes(text.encode())
        self._staged(_LEDGER).replace(self._root / _LEDGER)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot write to {error.filename2 or self._root}: {error.strerror}.") from None
        except UnicodeEncodeError as error:
            raise InputError(f"This system cannot spell {error.object}. Set PYTHONUTF8=1.") from None


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_stem(text: str) -> str:
    """The text as the start of a file's name on any system. Two texts may give the same one.

    >>> file_stem("../Café  No. 2"), file_stem("CON"), file_stem("?")
    ('cafe-no-2', 'con_', '_')
    """
    letters = "".join(x for x in unicodedata.normalize("NFKD", text) if unicodedata.category(x)[0] != "M")
    stem = "-".join(re.findall(r"\w+", unicodedata.normalize("NFC", letters).casefold()))
    stem = stem.encode()[:_LONGEST_STEM].decode(errors="ignore")
    return f"{stem}_" if not stem or _DEVICE.fullmatch(stem) else stem


def spreadsheet(rows: Iterable[Sequence[object]]) -> bytes:
    """CSV that Excel knows for UTF-8. An apostrophe goes before a cell that would start a formula.

    Every cell is quoted, since a spreadsheet may otherwise start a new one at a semicolon.
    """
    text = io.StringIO()
    cells = (("" if cell is None else str(cell) for cell in row) for row in rows)
    guarded = ([f"'{x}" if _FORMULA.match(x) else x for x in row] for row in cells)
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(guarded)
    return text.getvalue().encode("utf-8-sig", errors="replace")
