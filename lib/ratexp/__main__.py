"""Makes ``python -m ratexp`` the same as ``ratexp``."""

from ratexp.cli import main

if __name__ == "__main__":
    main()
