"""Runs the built program, which CTest names in the environment."""

import json
import os
import subprocess

import pytest

MPIEXEC = os.environ.get("ORBITMC_MPIEXEC")
SKIP_STATUS = 77  # what CTest shows as skipped


def pytest_sessionfinish(session):
    """A file that only skipped must neither fail nor look as if it had passed."""
    counts = session.config.pluginmanager.get_plugin("terminalreporter").stats
    if "skipped" in counts and not counts.keys() & {"passed", "failed", "error"}:
        session.exitstatus = SKIP_STATUS


class Program:
    path = os.environ["ORBITMC"]

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def run(self, line, *more, env=None, launcher=(), **options):
        """`line` is split at spaces, and `more` are taken as they are."""
        return subprocess.run(
            [*launcher, self.path, *line.split(), *map(str, more)],
            cwd=self.folder,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
            **options,
        )

    def json(self, line, *more, **options):
        result = self.run(line, *more, "--json", **options)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def outcome(self, line, *more, **options):
        """All that a seed determines: the JSON without times and hardware, and any draws."""
        draws = self.folder / "outcome.npy"
        out = ["--out", draws] if line.startswith("sample") else []
        result = without_timing(self.json(line, "--seed", 7, *more, *out, **options))
        return result, draws.read_bytes() if out else None

    def refusal(self, line, *more, **options):
        """The one line that bad input gets."""
        result = self.run(line, *more, **options)
        assert (result.returncode, result.stdout) == (2, ""), result.stderr
        assert result.stderr.count("\n") == 1
        return result.stderr


def ranks(count):
    """A launcher, with shared memory and loopback alone."""
    local = "--mca btl self,vader --mca pml ob1"
    # Release 5 needs no network on one machine, and refuses to be given the loopback.
    if ") 4." in subprocess.check_output([MPIEXEC, "--version"], text=True):
        local += " --mca oob_tcp_if_include lo"
    return [MPIEXEC, "--allow-run-as-root", "--oversubscribe", *local.split(), "-n", str(count)]


def second_rank(command):
    """Two ranks, of which the second runs this shell text, where "$@" is what the first runs."""
    script = f'if [ "$OMPI_COMM_WORLD_RANK" = 1 ]; then exec {command}; fi; exec "$@"'
    return [*ranks(2), "sh", "-c", script, "sh"]


def without_timing(value):
    if isinstance(value, list):
        return [without_timing(item) for item in value]
    if not isinstance(value, dict):
        return value
    varying = {
        "seconds",
        "updates_per_second",
        "effective_draws_per_second",
        "backend",
        "device",
        "resumed_from_step",
    }
    return {key: without_timing(item) for key, item in value.items() if key not in varying}


@pytest.fixture
def orbitmc(tmp_path):
    return Program(tmp_path)


@pytest.fixture(
    params=[
        "sample grid:6 --chains 77 --start empty --steps 300 --thin 100 --lambda 2.3",
        "sample cliques:5 --chains 5 --start empty --steps 40 --orbit-draw product-replacement",
        "sample torus:9 --chains 33 --start empty --steps 200 --thin 50 --sampler orbital-drag",
        "sample grid:9 --chains 600 --steps 4 --sampler orbital-sweep --start annealed",
        "converge grid:4 --chains 100 --steps 300 --sampler gibbs,drag,orbital,sweep",
        "converge cliques:3 --chains 37 --steps 150 --sampler orbital,orbital-drag",
        "converge grid:3 --chains 3000 --steps 30 --estimator ensemble --start 0,8 --lambda 3",
        "logz torus:8 --lambda 3 --error 0.05 --method anneal",
        "marginals grid:5 --lambda 2 --error 0.01 --method anneal",
        "marginals grid:3 --chains 512 --steps 90 --sampler drag --start empty",
        "sample smokers:4 --chains 50 --start empty --steps 60 --thin 20 --beta 0.3",
        "sample ising:4 --chains 40 --start empty --steps 10 --beta 0.3 --sampler lifted-mh",
        "converge ising:3 --chains 70 --steps 30 --beta 0.3 --sampler gibbs,orbital-sweep",
        "converge grid:4 --chains 100 --steps 50 --space orbits",
        "converge grid:4 --chains 64 --estimator bounds --sampler orbital,sweep --lambda 1.5",
        "logz ising:4 --beta 0.4 --chains 1024 --steps 60",
        "logz torus:8 --lambda 0.5,2 --method integrate --error 0.1",
        "logz ising:6 --beta 0.3 --method integrate --error 0.1",
        "map ising:5 --beta -1 --chains 256 --steps 8",
        "map torus:5 --evidence 0=1 --chains 256 --steps 8",
        "sample cliques:3 --chains 40 --start empty --steps 40 --thin 10",
        "sample torus:5 --evidence 0=1,7=1:3 --chains 40 --start empty"
        " --steps 60 --sampler orbital-drag",
        "sample torus:4 --lambda 3 --chains 40 --start empty --steps 6 --sampler cluster",
        "sample colourings:3,4 --chains 40 --start empty --steps 4 --sampler cluster",
        "marginals ising:3 --beta 0.4 --chains 512 --steps 4 --sampler cluster",
        "marginals grid:4 --evidence 0=1,7=1:3,9=2:1 --chains 1024 --steps 10",
        "marginals smokers:2 --error 0.01 --method anneal",
        "sample torus:9 --chains 1100 --start empty --steps 90 --thin 45"
        " --sampler drag --site-order shared",
        "sample potts:5,3 --chains 100 --start empty --steps 60"
        " --sampler orbital --site-order shared",
        "marginals potts:3,3 --beta 0.2 --steps 36 --site-order shared --start empty",
        "autocorr grid:3 --sampler sweep,orbital --site-order own --chains 512 --error 0.2",
        "marginals smokers:5 --method guided --chains 1024",
        "sample torus:24 --lambda 0.3 --sampler perfect --chains 70 --steps 2",
        "sample potts:3,3 --start perfect --sampler sweep --chains 70 --steps 2",
        "sample ising:3 --beta 0.2 --sampler gibbs --chains 70 --steps 9",
        "marginals grid:3 --chains 512 --steps 4 --joint 0,4,8 --correlations 1",
    ]
)
def seeded_command(request):
    """Between them these reach every kernel."""
    return request.param
