"""Rebuild the extracts from pinned packages: python -m data.rebuild [--write] [NAME ...]

Without --write, this only reports whether each committed extract equals its rebuilt version.
It needs a network, pip, npm, apt-get and dpkg-deb. The book needs none of them.
"""

import argparse
import sys
from importlib import import_module
from pathlib import Path

SERIES = Path(__file__).resolve().parents[1] / "series"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=sorted(p.stem for p in SERIES.glob("*.csv")))
    parser.add_argument("--write", action="store_true", help="replace the committed extracts")
    options = parser.parse_args()
    changed = False
    for name in options.names:
        frame = import_module(f"data.rebuild.{name}").build()
        text = frame.to_csv(float_format="%.8g", lineterminator="\n")
        path = SERIES / f"{name}.csv"
        same = path.exists() and path.read_text() == text
        if options.write:
            path.write_bytes(text.encode())
        print(f"{name}: {'unchanged' if same else 'written' if options.write else 'DIFFERS'}")
        changed |= not same and not options.write
    sys.exit(changed)


if __name__ == "__main__":
    main()
