"""The peers' samplers behind one interface, each through its quickest way in."""

import itertools
import time
from typing import Any

import numpy as np

from peers.models import SpinModel, Spins


class Sampler:
    """Chains that begin with every spin down, as orbitmc's do."""

    name: str
    module: str
    batches: tuple[int, ...] = (4,)  # the numbers of chains that are worth trying

    def __init__(self, model: SpinModel, chains: int) -> None:
        self.model = model
        self.spins: Spins = np.full((chains, model.size), -1, np.int8)
        self.seeds = np.random.default_rng(1)

    def seed(self) -> int:
        return int(self.seeds.integers(2**31))

    def sweep(self, count: int) -> float:
        """Advances `spins`, and returns the seconds of that, less any set-up or compilation."""
        raise NotImplementedError

    def draws(self, count: int) -> Spins:
        """The spins after each of so many sweeps."""
        drawn = np.empty((count, *self.spins.shape), np.int8)
        for spins in drawn:
            self.sweep(1)
            spins[:] = self.spins
        return drawn


class DWave(Sampler):
    name, module = "dwave-samplers", "dwave.samplers"

    def sweep(self, count: int) -> float:
        import dimod
        from dwave.samplers import SimulatedAnnealingSampler

        model = self.model
        result = SimulatedAnnealingSampler().sample(
            dimod.BQM.from_numpy_vectors(
                model.fields, (*model.edges.T, model.couplings), 0, "SPIN"
            ),
            beta_schedule_type="custom",
            beta_schedule=[1.0],
            num_sweeps_per_beta=count,
            proposal_acceptance_criteria="Gibbs",
            initial_states=(self.spins, range(model.size)),
            seed=self.seed(),
        )
        self.spins = result.record.sample[:, np.argsort(list(result.variables))]
        return float(result.info["timing"]["sampling_ns"]) * 1e-9


class OpenJij(Sampler):
    """Its sparse single-spin flips: the Metropolis rule, in a fixed order."""

    name, module = "OpenJij", "openjij"

    def __init__(self, model: SpinModel, chains: int) -> None:
        from openjij import cxxjij

        super().__init__(model, chains)
        graph = cxxjij.graph.Sparse(model.size, int(np.bincount(model.edges.ravel()).max()) + 1)
        for (i, j), coupling in zip(model.edges.tolist(), model.couplings, strict=True):
            graph[i, j] = coupling
        for i, field in enumerate(model.fields):
            graph[i] = field
        self.systems = [cxxjij.system.make_classical_ising(s.tolist(), graph) for s in self.spins]

    def sweep(self, count: int) -> float:
        from openjij import cxxjij

        seeds = [self.seed() for _ in self.systems]
        begun = time.perf_counter()
        for system, seed in zip(self.systems, seeds, strict=True):
            cxxjij.algorithm.Algorithm_SingleSpinFlip_run(system, seed, [(1.0, count)])
        seconds = time.perf_counter() - begun
        self.spins = np.array([cxxjij.result.get_solution(s) for s in self.systems], np.int8)
        return seconds

    def draws(self, count: int) -> Spins:
        """In one call for each chain: its generator's first numbers barely depend on the seed."""
        from openjij import cxxjij

        drawn: list[list[int]] = []
        for system in self.systems:
            cxxjij.algorithm.Algorithm_SingleSpinFlip_run(
                system,
                self.seed(),
                [(1.0, count)],
                lambda now, _: drawn.append(cxxjij.result.get_solution(now)),
            )
        return np.array(drawn, np.int8).reshape(len(self.systems), count, -1).swapaxes(0, 1)


class Thrml(Sampler):
    """Block Gibbs over colour classes, compiled by JAX for the processor."""

    name, module = "THRML", "thrml"
    batches = (1, 16, 256)

    def __init__(self, model: SpinModel, chains: int) -> None:
        import jax.numpy as jnp
        from thrml import Block, SpinNode
        from thrml.models import IsingEBM, IsingSamplingProgram

        super().__init__(model, chains)
        nodes = [SpinNode() for _ in range(model.size)]
        edges = [(nodes[i], nodes[j]) for i, j in model.edges]
        weights = (jnp.array(-values) for values in (model.fields, model.couplings))
        self.classes = colour_classes(model)
        self.blocks = [Block([nodes[i] for i in members]) for members in self.classes]
        self.program = IsingSamplingProgram(
            IsingEBM(nodes, edges, *weights, jnp.array(1.0)), self.blocks, []
        )
        self.compiled: dict[int, Any] = {}

    def sweep(self, count: int) -> float:
        import jax
        from thrml import SamplingSchedule, sample_states

        def one_chain(key: Any, state: Any) -> Any:
            schedule = SamplingSchedule(count, 1, 1)
            return sample_states(key, self.program, schedule, state, [], self.blocks)

        keys = jax.random.split(jax.random.key(self.seed()), len(self.spins))
        state = [jax.numpy.array(self.spins[:, members] > 0) for members in self.classes]
        if count not in self.compiled:
            self.compiled[count] = jax.jit(jax.vmap(one_chain)).lower(keys, state).compile()
        begun = time.perf_counter()
        drawn = jax.block_until_ready(self.compiled[count](keys, state))
        seconds = time.perf_counter() - begun
        for members, values in zip(self.classes, drawn, strict=True):
            self.spins[:, members] = np.where(np.asarray(values)[:, 0], 1, -1)
        return seconds


def colour_classes(model: SpinModel) -> list[list[int]]:
    earlier: list[list[int]] = [[] for _ in range(model.size)]
    for edge in model.edges.tolist():
        earlier[max(edge)].append(min(edge))
    colours: list[int] = []
    for neighbours in earlier:
        taken = {colours[other] for other in neighbours}
        colours.append(next(colour for colour in itertools.count() if colour not in taken))
    return [[v for v, own in enumerate(colours) if own == c] for c in range(max(colours) + 1)]


SAMPLERS: list[type[Sampler]] = [DWave, OpenJij, Thrml]
