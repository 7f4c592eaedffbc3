import csv
import io
import shutil
import subprocess
from xml.etree import ElementTree

import pandas as pd
import pytest

from ratexp.core.summary import Summary, escape_latex, format_number

NAMES = ["R&D <b>_%</b>", "=A1+1", "-x", 'US$, "real"', r"[a]\b{#~^", "*π²", "año", "Δλ ≥ 0"]


def summary(names=NAMES):
    table = pd.DataFrame({"Parameter": 1 / 3, "P-value": 1e-9}, index=names)
    return Summary(names[0], {"Dependent": names[0]}, table, [names[0]])


def test_names_stay_text_in_html():
    root = ElementTree.fromstring(summary().as_html())
    assert [cell.text for cell in root.findall(".//tbody/tr/th")] == NAMES
    assert "".join(root.itertext()).count(NAMES[0]) == 4
    assert "mathjax_ignore" in root.get("class")


def test_names_stay_text_in_csv():
    _, *rows = csv.reader(io.StringIO(summary([*NAMES, "two\rlines"]).as_csv()))
    assert [row[0] for row in rows] == [NAMES[0], "'=A1+1", "'-x", *NAMES[3:], "two lines"]
    assert {float(row[1]) for row in rows} == {1 / 3}


def test_names_stay_text_in_latex():
    assert escape_latex("R&D_5%\r\nπ") == r"R\&D\_5\%  $\pi$"
    rows = [line for line in summary().as_latex().splitlines() if "0.3333" in line]
    assert [row.replace(r"\&", "").count("&") for row in rows] == [2] * len(NAMES)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_without_packages(tmp_path):
    document = rf"\documentclass{{article}}\begin{{document}}{summary().as_latex()}\end{{document}}"
    (tmp_path / "t.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "t.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout.decode(errors="replace")


def test_text_keeps_its_columns_and_warnings():
    lines = summary(["a", "two\nlines"]).as_text().splitlines()
    assert lines[4:7] == [
        "           Parameter  P-value",
        "a             0.3333   0.0000",
        "two lines     0.3333   0.0000",
    ]
    assert lines[-1] == "Warning: a"


@pytest.mark.parametrize("power", range(-12, 13, 3))
def test_no_unit_hides_a_number(power):
    value = -1.2345 * 10.0**power
    assert float(format_number(value)) == pytest.approx(value, rel=0.05)
