"""Every command that the README prints. CI itself is `./dev test`."""

import re
from pathlib import Path

import pytest

README = (Path(__file__).parents[2] / "README.md").read_text()
LINES = [
    line.split("#")[0].strip()
    for block in re.findall(r"```sh\n(.*?)```", README, re.S)
    for line in block.splitlines()
]


@pytest.mark.parametrize("line", sorted(set(LINES) - {"./dev test"}))
def test_command(orbitmc, line):
    assert line.startswith("./dev run ")
    assert orbitmc.json(line.removeprefix("./dev run "))["warnings"] == []


def test_python(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", README, re.S)
    exec(code, {})
    assert capsys.readouterr().out
