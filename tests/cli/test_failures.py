import contextlib
import os
import pty
import resource
import signal
import subprocess

import pytest

NO_GPU = {"CUDA_VISIBLE_DEVICES": "", "PTXRUN_DEVICES": "0"}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sample bad.col", "bad.col:2: vertex 9 is out of range"),
        ("sample missing.col", "there is no file 'missing.col'"),
        ("sample grid:3 --lambda 0", "--lambda is '0'"),
        ("sample grid:3 --lambda -2", "--lambda is '-2'"),
        ("sample grid:3 --lambda nan", "--lambda is 'nan'"),
        ("sample grid:3 --start 0,1", "'0' and '1' are neighbours"),
        ("sample grid:3 --chians 5", "did you mean --chains?"),
        ("sample grid:3 --chains -5", "--chains is '-5'"),
        ("sample grid:3 --steps 5 --thin 6", "keeps no draw"),
        ("sample grid:3 --steps 1e15", "more than can be counted|of disk"),
        ("sample grid:3 --sampler gibbs,drag", "one sampler at a time"),
        ("sample grid:3 --backend cuda", "use --backend cpu"),
        ("sample complete:25 --orbit-draw table", "use --orbit-draw transversal"),
        ("sample torus:300 --sampler sweep --steps 1 --memory 1M", "would need"),
        ("converge grid:8 --steps 1e12", "a histogram of about"),
        ("converge grid:100 --estimator pooled", "use --estimator bounds"),
        ("converge grid:3 --plot nowhere/tv.svg", "cannot write nowhere/tv.svg"),
        ("converge grid:3 --plot tv.png", "ends in .svg"),
        ("exact torus:70", "orbitmc logz"),
        ("exact kept.csv", "would overwrite the input"),
        ("exact", "needs a model"),
        ("exakt grid:3", "did you mean exact?"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(orbitmc, command, message):
    (orbitmc.folder / "bad.col").write_text("p edge 3 1\ne 1 9\n")
    (orbitmc.folder / "kept.csv").write_text("1,2\n")
    line = orbitmc.refusal(command, "--out", "kept.csv", env=NO_GPU)
    assert any(part in line for part in message.split("|"))
    assert (orbitmc.folder / "kept.csv").read_text() == "1,2\n"
    assert sorted(os.listdir(orbitmc.folder)) == ["bad.col", "kept.csv"]


def test_a_cuda_build_without_a_device_says_that_it_ran_on_the_cpu(orbitmc):
    result = orbitmc.run("sample grid:3 --steps 1", env=NO_GPU)
    assert "back end cpu" in result.stdout
    assert ("ran on the CPU" in result.stderr) == ("ORBITMC_NVCC" in os.environ)


def test_a_full_disk_fails_and_keeps_the_old_file(orbitmc):
    (orbitmc.folder / "draws.npy").write_text("old")
    result = orbitmc.run(
        "sample grid:8 --chains 10 --steps 1000 --out draws.npy",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    assert (result.returncode, "cannot write draws.npy" in result.stderr) == (1, True)
    assert (orbitmc.folder / "draws.npy").read_text() == "old"
    assert os.listdir(orbitmc.folder) == ["draws.npy"]


def test_a_terminal_shows_progress_and_ctrl_c_loses_nothing(orbitmc):
    (orbitmc.folder / "tv.svg").write_text("old")
    ours, theirs = pty.openpty()
    command = [orbitmc.path, "converge", "grid:4", "--steps", "1e12", "--plot", "tv.svg"]
    with subprocess.Popen(command, cwd=orbitmc.folder, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        try:
            while b" left" not in shown:
                shown += os.read(ours, 1000)
        finally:
            process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while more := os.read(ours, 1000):
                shown += more
    assert process.returncode == 130
    assert b"orbitmc: interrupted" in shown
    assert (orbitmc.folder / "tv.svg").read_text() == "old"
    assert sorted(os.listdir(orbitmc.folder)) == ["tv.partial.svg", "tv.svg"]
    assert "(partial)" in (orbitmc.folder / "tv.partial.svg").read_text()
