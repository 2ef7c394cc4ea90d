"""Files that are made from the source are up to date."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
REFERENCE = Path(os.environ["ORBITMC"]).with_name("orbitmc_reference")


PAGES = [sys.executable, ROOT / "host/reference/pages.py"]


@pytest.mark.parametrize(
    ("command", "path"),
    [
        ([REFERENCE, "manual"], "docs/options.md"),
        ([REFERENCE, "python"], "host/python/orbitmc/_options.py"),
        ([REFERENCE, "warnings"], "docs/warnings.md"),
        (PAGES, "docs/python-reference.md"),
    ],
)
def test_it_is_what_the_source_gives(command, path):
    made = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    assert (ROOT / path).read_text() == made, "run ./dev generate"
