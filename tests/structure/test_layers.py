"""The code keeps to the map in docs/architecture.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MAP = (ROOT / "docs/architecture.md").read_text()
FOLDERS = re.findall(
    r"`((?:symmetry|kernels|host)[\w/]*)/`", MAP.split("## Folders")[1].split("\n## ")[0]
)
SOURCES = [
    path.relative_to(ROOT)
    for top in ("symmetry", "kernels", "host")
    for path in (ROOT / top).rglob("*")
    if path.suffix in (".hpp", ".cpp", ".cuh", ".cu")
]


def place_of(path):
    folder = next(str(parent) for parent in Path(path).parents if str(parent) in FOLDERS)
    return FOLDERS.index(folder)


def test_a_folder_includes_only_those_above_it():
    for path in SOURCES:
        for included in re.findall(r'#include "(.*)"', (ROOT / path).read_text()):
            assert place_of(included) <= place_of(path), f"{path} includes {included}"
            if path.parts[0] == "host":
                assert not included.startswith(("kernels/cpu", "kernels/cuda")), path


def test_only_the_samplers_know_their_names():
    texts = {path: code_of(path) for path in SOURCES}
    names = [name for text in texts.values() for name in re.findall(r'\.key = "(.*)"', text)]
    assert names
    for path, text in texts.items():
        # The migration describes releases that are past.
        if not {"samplers", "migration"} & set(path.parts):
            assert not re.search(rf'"({"|".join(names)})"|\.(key|name\(\)) [=!]=', text), path


def test_unit_tests_lie_where_their_subjects_do():
    for path in (ROOT / "tests").glob("*/**/*_test.cpp"):
        folder = path.parent.relative_to(ROOT / "tests")
        assert folder.name == "released" or (ROOT / folder).is_dir(), path


def test_every_kind_of_warning_is_raised_somewhere():
    texts = "".join((ROOT / path).read_text() for path in SOURCES if "notices" not in path.parts)
    for code in re.findall(r"^  (k\w+),", (ROOT / "host/notices/codes.hpp").read_text(), re.M):
        assert f"Code::{code}" in texts, code


def code_of(path):
    return re.sub("//.*", "", (ROOT / path).read_text())


@pytest.mark.parametrize("folder", ["statistics", "policy", "methods"])
def test_estimation_knows_no_checkpoint_kernel_or_flag(folder):
    forbidden = r"(?i:checkpoint)|kernels::(\w+Job|Device|Buffer)\b|\bScript\b|\".*--[a-z]"
    paths = [path for path in SOURCES if path.parts[:2] == ("host", folder)]
    assert paths
    for path in paths:
        assert not re.search(forbidden, code_of(path)), path


@pytest.mark.parametrize("folder", ["statistics", "policy"])
def test_pure_functions_reach_no_chains_and_no_clock(folder):
    def reach(path):
        included = re.findall(r'#include "(host/.*)"', (ROOT / path).read_text())
        return {path}.union(*map(reach, included))

    for path in (ROOT / "host" / folder).iterdir():
        for header in reach(str(path.relative_to(ROOT))):
            assert not re.search("chains/|checkpoint/|monitor|runtime.hpp", header), path


def test_only_the_migration_knows_of_earlier_formats():
    for path in SOURCES:
        if "migration" not in path.parts and path.name != "checkpoint_file.cpp":
            assert not re.search(r"version[12]|migration", code_of(path)), path
