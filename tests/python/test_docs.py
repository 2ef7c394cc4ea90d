"""Every command and snippet that the manual prints. CI itself is `./dev test`."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text() for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
PROGRAM = r"(?:\./dev run|orbitmc) "
# Output that does not depend on the machine.
STABLE = re.compile(r"ln Z |warning: |the estimate|group of|.* ± ")


def commands(text):
    """Each with the output that is shown after it, if any."""
    for block, shown in re.findall(r"```sh\n(.*?)```(?:[^`]*```text\n(.*?)```)?", text, re.S):
        for line in re.findall(rf"^{PROGRAM}(.*)", block, re.M):
            yield line, shown
    for line in re.findall(rf"\| `{PROGRAM}([^`]*)` \|", text):
        yield line, ""


@pytest.mark.parametrize(
    ("line", "shown"),
    [one for text in PAGES.values() for one in commands(text)],
    ids=lambda text: text[:40],
)
def test_command(orbitmc, line, shown):
    run = orbitmc.run("", *shlex.split(line, comments=True))
    assert run.returncode == 0, run.stderr
    assert ("warning: " in run.stderr) == ("warning: " in shown)
    printed = " ".join((run.stdout + run.stderr).split())
    for expected in filter(STABLE.match, shown.splitlines()):
        assert " ".join(expected.removesuffix("…").split()) in printed


@pytest.mark.parametrize(
    "code",
    [code for text in PAGES.values() for code in re.findall(r"```python\n(.*?)```", text, re.S)],
    ids=lambda code: code[-30:],
)
def test_snippet(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


def test_every_link_leads_to_a_file():
    for path, text in PAGES.items():
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (path.parent / target).exists(), f"{path.name}: {target}"
