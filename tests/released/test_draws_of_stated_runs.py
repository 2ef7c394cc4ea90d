"""A run whose options leave nothing to choose keeps its draws, unless its kernel changes.

A change that alters them on purpose runs this with ORBITMC_PIN=1, which rewrites the hashes.
"""

import hashlib
import os

import pytest
from pinned import FOLDER, run

TABLE = FOLDER / "draws.tsv"
HASHES = dict(line.split("\t")[::-1] for line in TABLE.read_text().splitlines())


@pytest.mark.parametrize("line", HASHES)
def test_the_draws_are_the_same(orbitmc, line):
    run(orbitmc, line)
    found = hashlib.sha256((orbitmc.folder / "d.npy").read_bytes()).hexdigest()[:16]
    if os.environ.get("ORBITMC_PIN"):
        old, new = (f"{digest}\t{line}\n" for digest in (HASHES[line], found))
        TABLE.write_text(TABLE.read_text().replace(old, new))
        pytest.skip("pinned")
    assert found == HASHES[line]
