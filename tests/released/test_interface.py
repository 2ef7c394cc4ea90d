"""The released flags and JSON fields. interface.json may gain entries, and never loses one."""

import json

import pytest
from pinned import COMMANDS, FOLDER, run

RELEASED = json.loads((FOLDER / "interface.json").read_text())


def fields_of(value, path=""):
    """Such as "curves/points/tv: number". The items of a list share its path."""
    if isinstance(value, dict):
        return set().union(*(fields_of(item, f"{path}/{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {f"{path[1:]}: list"}.union(*(fields_of(item, path) for item in value))
    kinds = {bool: "boolean", int: "number", float: "number", str: "string", type(None): "null"}
    return {f"{path[1:]}: {kinds[type(value)]}"}


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_flag_and_choice_is_still_taken(orbitmc, command):
    """Options are checked before the model is read, so only the model may be refused."""
    for flag in RELEASED["flags"][command].split():
        assert "there is no file 'absent'" in orbitmc.refusal(f"{command} absent {flag}"), flag


@pytest.mark.parametrize("command", RELEASED["fields"])
def test_every_field_is_still_given(orbitmc, command):
    lines = [line for line in COMMANDS if line.startswith(command)]
    found = set().union(*(fields_of(run(orbitmc, line)) for line in lines))
    # A run need not have any note.
    assert set(RELEASED["fields"][command]) - found <= {"notes: string"}


@pytest.mark.parametrize("line", RELEASED["runs"])
def test_a_run_still_has_its_fields(orbitmc, line):
    assert set(RELEASED["runs"][line].split(", ")) - fields_of(run(orbitmc, line)) == set()
