"""Install the pinned requirements into .venv, then build the book or run the tests.

python reproduce.py          executes every chapter and writes _build/html/index.html
python reproduce.py test     runs the tests
"""

import argparse
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*arguments: str) -> None:
    """Run the environment's Python, and stop with its exit code if it fails."""
    code = subprocess.run([str(PYTHON), *arguments], cwd=ROOT, check=False).returncode
    if code:
        sys.exit(code)


def install() -> None:
    """Make .venv and fill it, unless it already holds these requirements."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "installed.sha256"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing the pinned requirements into .venv", flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    run("-m", "pip", "install", "--quiet", "--requirement", "requirements.txt")
    run("-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--editable", ".")
    stamp.write_text(wanted)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", nargs="?", choices=["book", "test"], default="book")
    task = parser.parse_args().task
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ratexp needs Python 3.11 or later.")
    install()
    if task == "test":
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # two test files at a time, one core each
        run("-m", "pytest", "--numprocesses=2", "--dist=loadfile")
    else:
        run("-m", "ratexp", "book")


if __name__ == "__main__":
    main()
