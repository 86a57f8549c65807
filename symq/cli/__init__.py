"""The `symq` command."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from symq.cli import learning, teaching
from symq.errors import SymqError


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # What follows `--` is JupyterLab's, and argparse would take it for the folder.
    split = words.index("--") if words[:1] == ["lab"] and "--" in words else len(words)
    arguments = _parser().parse_args(words[:split], argparse.Namespace(jupyter=words[split + 1 :]))
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file or a pipe on Windows would otherwise get a code page that has no λ.
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"symq: note: {message}", file=sys.stderr)
            return arguments.run(arguments) or 0
    except SymqError as error:
        print(f"symq: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("symq: interrupted.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="symq", description="Queueing theory, derived step by step.")
    parser.add_argument("--version", action="version", version=f"symq {version('symq')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        epilog = f"example: symq {name} {example}"
        return commands.add_parser(name, help=summary, description=summary, epilog=epilog, allow_abbrev=False)

    learning.add_commands(command)
    teaching.add_commands(command)
    return parser
