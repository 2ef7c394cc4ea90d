"""A run replaces only the files that it was told to, and loses no work that it has stored."""

import fcntl
import json
import signal

import pytest
from conftest import without_timing
from test_checkpoints import await_save, start

SAMPLE = "sample grid:4 --steps 100 --out d.npy --checkpoint run"
STUDY = "logz torus:4 torus:40 --method anneal --chains 8192 --steps 1500 --seed 1"


def test_a_foreign_file_in_the_place_of_the_draws_is_refused(orbitmc):
    orbitmc.write("run.draws", "my thesis")
    assert "run.draws" in orbitmc.refusal(SAMPLE)
    assert (orbitmc.folder / "run.draws").read_text() == "my thesis"


def test_the_draws_of_a_removed_checkpoint_are_replaced(orbitmc):
    orbitmc.json(SAMPLE)
    (orbitmc.folder / "run").unlink()
    assert orbitmc.json(SAMPLE)["draws"] == 100


@pytest.mark.parametrize("content", ["", "my thesis"])
def test_a_foreign_lock_file_is_left_as_it_is(orbitmc, content):
    orbitmc.write("run.lock", content)
    orbitmc.json(SAMPLE)
    assert (orbitmc.folder / "run.lock").read_text() == content


def test_the_lock_is_a_record_lock_which_clusters_share(orbitmc):
    with open(orbitmc.folder / "run.lock", "w") as file:
        fcntl.lockf(file, fcntl.LOCK_EX)
        assert "another run is using" in orbitmc.refusal(SAMPLE)


def test_a_partial_result_replaces_nothing(orbitmc):
    orbitmc.write("d.partial.npy", "earlier")
    line = "sample grid:6 --chains 16 --steps 1e11 --thin 1e5 --out d.npy --checkpoint run"
    with start(orbitmc, f"{line} --checkpoint-seconds 0.1") as process:
        await_save(process, orbitmc.folder / "run")
        process.send_signal(signal.SIGINT)
        assert "wrote d.partial-2.npy" in process.communicate()[1]
    assert (orbitmc.folder / "d.partial.npy").read_text() == "earlier"


def test_redirected_input_is_not_overwritten(orbitmc):
    orbitmc.write("g.csv", "1,2\n2,3\n")
    with open(orbitmc.folder / "g.csv") as file:
        assert "would overwrite" in orbitmc.refusal("exact - --out g.csv", stdin=file)


@pytest.mark.parametrize("models", ["main.mln", "main.mln main.mln"])
def test_an_included_file_is_not_overwritten(orbitmc, models):
    rules = "person = {A, B}\nSmokes(person)\n1.5 Smokes(x)\n"
    orbitmc.write("rules.mln", rules)
    orbitmc.write("main.mln", '#include "rules.mln"\n')
    (orbitmc.folder / "out.json").symlink_to("rules.mln")
    assert "would overwrite" in orbitmc.refusal(f"exact {models} --out out.json")
    assert (orbitmc.folder / "rules.mln").read_text() == rules


def test_a_plot_that_cannot_be_written_loses_no_result(orbitmc):
    (orbitmc.folder / "full.svg").symlink_to("/dev/full")
    run = orbitmc.run("exact grid:3 --plot full.svg --out r.json --json")
    assert run.returncode == 1
    assert "cannot write full.svg" in run.stderr
    assert json.loads(run.stdout)["count"] == "63"
    assert json.loads((orbitmc.folder / "r.json").read_text())["count"] == "63"


def test_a_refused_point_keeps_its_checkpoint_and_is_tried_again(orbitmc):
    saving = f"{STUDY} --checkpoint run --checkpoint-seconds 0.01"
    point = orbitmc.folder / "run.point-2"
    with start(orbitmc, saving) as process:
        await_save(process, point)
        process.kill()
    stored = point.read_bytes()

    for content, more in [(stored[:-9], []), (stored, ["--memory", "1K"])]:
        point.write_bytes(content)
        run = orbitmc.run(saving, "--json", *more)
        assert run.returncode == 2
        assert "error" in json.loads(run.stdout)["runs"][1]
        assert point.exists()
    resumed = orbitmc.json(saving)["runs"]
    assert "resumed_from_step" in resumed[1]
    assert without_timing(resumed) == without_timing(orbitmc.json(STUDY)["runs"])


def test_a_study_removes_no_file_that_it_did_not_use(orbitmc):
    orbitmc.write("run.point-1", "my thesis")
    orbitmc.json("exact grid:2 grid:3 --checkpoint run")
    assert (orbitmc.folder / "run.point-1").read_text() == "my thesis"


def test_a_study_with_a_checkpoint_refuses_a_mistyped_file_at_once(orbitmc):
    assert "missing.col" in orbitmc.refusal("exact grid:3 missing.col --checkpoint run")
    assert not (orbitmc.folder / "run").exists()
