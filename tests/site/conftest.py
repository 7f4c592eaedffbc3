import os
from pathlib import Path

import pytest

from ratexp.data.files import ROOT


@pytest.fixture(scope="session")
def site():
    """The built site: ``_build/html``, or the folder that ``RATEXP_SITE`` names."""
    folder = Path(os.environ.get("RATEXP_SITE") or ROOT / "_build/html")
    if not (folder / "ledger.csv").exists():
        pytest.skip("The site is not built. Run `python reproduce.py` first.")
    return folder
