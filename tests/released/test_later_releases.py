"""Half-finished checkpoints as releases 0.2.0 and 0.3.0 wrote them. Never make them again.

index.json has each one's command, its step, and an estimate of the unbroken run with its error.
"""

import gzip
import json
import math
from pathlib import Path

import pytest
from version2 import Version2

FOLDER = Path(__file__).parent / "later"
INDEX = json.loads((FOLDER / "index.json").read_text())
SIGMAS = 4.5
MARK = 10**15


@pytest.mark.parametrize("name", INDEX)
def test_it_resumes_with_its_work_and_the_same_answer(orbitmc, name):
    stored = INDEX[name]
    for packed in FOLDER.glob(f"{name}.ck*.gz"):
        path = orbitmc.folder / packed.stem.replace(name, "run")
        path.write_bytes(gzip.decompress(packed.read_bytes()))
    old = Version2((orbitmc.folder / "run.ck").read_bytes())
    old.mark_last_work(MARK)
    (orbitmc.folder / "run.ck").write_bytes(old.content())
    result = orbitmc.json(stored["command"], "--checkpoint", "run.ck")
    assert result["resumed_from_step"] == stored["step"]
    assert result["updates"] > MARK
    assert result["trusted"]
    for field, error in stored["fields"]:
        allowed = SIGMAS * math.hypot(stored[error], result[error])
        assert result[field] == pytest.approx(stored[field], abs=allowed)
