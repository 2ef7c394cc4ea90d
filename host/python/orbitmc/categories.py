"""A category for each kind of warning. Made by ./dev generate, from host/notices/kinds.cpp."""


class OrbitmcWarning(UserWarning):
    """A result should not be trusted, or input was read in a way that may be unexpected."""


class Doubt(OrbitmcWarning):
    """The result may be wrong by more than its error."""


class TimeLimit(OrbitmcWarning):
    """A time limit or a signal ended the run early. What it gives is right, and rougher or shorter than was asked."""


class ErrorNotReached(OrbitmcWarning):
    """The size that was given is too small for the error that was asked for."""


class WeightMissed(Doubt):
    """Another method found more weight. Estimates of Z are seldom too high, so the higher is the one to believe."""


class MethodsDisagree(Doubt):
    """Another method gives other marginals."""


class Unconfirmed(Doubt):
    """The result needs a second opinion, and none could be had."""


class ReplicasDisagree(Doubt):
    """A few replicas carry nearly all the weight, so the error rests on replicas too rare to have been seen."""


class WeightsDegenerate(Doubt):
    """The path is too coarse, so resampling copied a few chains over all the rest."""


class ReplicasExtinct(Doubt):
    """The hard constraints leave too few states for the chains to find."""


class RunsDisagree(Doubt):
    """Two runs of different sizes disagree, so both may miss a mode."""


class PhaseMissed(Doubt):
    """The model orders in several ways, and the run has not weighed them all."""


class ChainsLag(Doubt):
    """Integration needs chains in equilibrium at each node, and these are glassy or keep to a phase."""


class HeavyTail(Doubt):
    """The mean of such weights rests on replicas too rare to have been seen, so ln Z is too low and its error too small."""


class StartNotForgotten(Doubt):
    """The chains were still drifting, or disagree with chains that began another way."""


class MayLock(Doubt):
    """Some states may be out of the chains' reach, and nothing has checked that."""


class RhatHigh(Doubt):
    """Independent groups of chains have settled in different places."""


class EssLow(Doubt):
    """Successive draws are nearly the same."""


class TooFewDraws(Doubt):
    """The run cannot be cut into halves to compare."""


class WeightsRounded(Doubt):
    """Small log-weights are rounded beside very large ones."""


class NoiseFloor(Doubt):
    """The noise of the histogram hides the distance."""


class PairsNotMet(OrbitmcWarning):
    """The chain mixes more slowly than the pairs were run for."""


class MixingTooSlow(OrbitmcWarning):
    """The chain takes more steps to mix than could be multiplied out."""


class NeverMixes(OrbitmcWarning):
    """Hard constraints or large weights cut the states apart."""


class SamplerLeftOut(OrbitmcWarning):
    """That sampler's matrix is too large."""


class GapNotFound(OrbitmcWarning):
    """The largest eigenvalues lie too close together."""


class CountLeftOut(OrbitmcWarning):
    """The number has too many digits to work out within the budget."""


class Unsatisfiable(OrbitmcWarning):
    """No state meets the hard constraints and the evidence."""


class Subgroup(OrbitmcWarning):
    """nauty was stopped before it had the whole group. Any subgroup is safe to sample with."""


class OrderIsABound(Doubt):
    """The symmetry command gives the order and the orbits of a subgroup."""


class EarlierRelease(Doubt):
    """A checkpoint holds this warning from a release that gave warnings no codes."""


class BackEndsDiffer(Doubt):
    """One seed must give the same draws everywhere, so the program, its compiler or the GPU has a fault."""


class Simulated(Doubt):
    """The CUDA code ran in the simulator of the tests."""


class Unresolved(OrbitmcWarning):
    """The chain is slower than the budget can resolve, or it is stuck."""


class NoUpperBound(OrbitmcWarning):
    """Only graphs and spins of one coupling strength have bounding chains, and those meet only where correlations are short."""


class PointRefused(OrbitmcWarning):
    """One point of a study gave no result. The others are whole."""


class BetaOnGraph(OrbitmcWarning):
    """A graph is read as the hard-core model, whose parameter is --lambda."""


class FirstEvidenceOnly(OrbitmcWarning):
    """The file holds several sets of evidence."""


class NotUtf8(OrbitmcWarning):
    """The file is in some other encoding."""


class EmptyFile(OrbitmcWarning):
    """A file of evidence or generators has nothing in it."""


class ClauseCutShort(OrbitmcWarning):
    """The file may be truncated."""


class ClauseCount(OrbitmcWarning):
    """There are more clauses than the header says."""


class WeightsAsComment(OrbitmcWarning):
    """A line of weights must have one for each literal."""


class UnusedVariables(OrbitmcWarning):
    """Some numbers are in no row, and each would double Z."""


class RowNotNormalised(OrbitmcWarning):
    """The table is no conditional distribution."""


class BayesTableOrder(OrbitmcWarning):
    """A table of a BAYES file is no conditional distribution of its last variable."""


class TotalsAsVertex(OrbitmcWarning):
    """The margins of a table of counts would be one more vertex."""


class LabelsDiffer(OrbitmcWarning):
    """The table may be of a bipartite graph."""


class RowAsHeading(OrbitmcWarning):
    """The first row does not look like the others."""


class HeadingAsEdge(OrbitmcWarning):
    """A header of unknown words looks like an edge."""


class IndexColumn(OrbitmcWarning):
    """An index looks like the ends of edges along a path."""


class ColumnsGuessed(OrbitmcWarning):
    """There are several columns with unknown names."""


class EdgeCount(OrbitmcWarning):
    """The header and the edges disagree."""


class TitleLine(OrbitmcWarning):
    """There is text above the header."""


class VertexLinesIgnored(OrbitmcWarning):
    """The file does not say what its n lines mean."""


class SpellingsMerged(OrbitmcWarning):
    """One name is spelled with composed and with combining letters."""


class MissingValue(OrbitmcWarning):
    """The word often stands for an empty cell."""


class OddLabel(OrbitmcWarning):
    """A label may be a damaged number or a stray heading."""


class SizesAsHeading(OrbitmcWarning):
    """The first row fits the numbers of vertices and edges."""


class RowAsComment(OrbitmcWarning):
    """A line begins with # or %, and has the shape of a row."""


class NamedById(OrbitmcWarning):
    """The labels cannot tell the vertices apart."""


class LoopsDropped(OrbitmcWarning):
    """A loop has no meaning in a simple graph."""


class EdgeWeightsIgnored(OrbitmcWarning):
    """The hard-core model has no use for values on edges."""


class VertexWeightsIgnored(OrbitmcWarning):
    """Weights of vertices count only on request."""


class DirectionsIgnored(OrbitmcWarning):
    """An edge forbids its two ends together, whichever way it points."""


class FirstGraphOnly(OrbitmcWarning):
    """The file holds several graphs."""


class GraphsMerged(OrbitmcWarning):
    """A node holds a graph of its own."""


class ZerosAsEdges(OrbitmcWarning):
    """The pattern of the matrix is its graph."""


class FormatGuessed(OrbitmcWarning):
    """The file is valid under two conventions."""


class ConstantAsVariable(OrbitmcWarning):
    """A constant has the form of a variable."""


class RowOfZeros(OrbitmcWarning):
    """Counting leaves such a row for parents that no record has."""


class TableOrderGuessed(OrbitmcWarning):
    """pyAgrum writes tables in an order of its own."""


class ValueByPlace(OrbitmcWarning):
    """A number counts a variable's values from 0, whatever they mean."""


class HelperVariables(Doubt):
    """Helper variables change best states, and laws where β is not 1."""


BY_CODE: dict[str, type[OrbitmcWarning]] = {
    "time-limit": TimeLimit,
    "error-not-reached": ErrorNotReached,
    "weight-missed": WeightMissed,
    "methods-disagree": MethodsDisagree,
    "unconfirmed": Unconfirmed,
    "replicas-disagree": ReplicasDisagree,
    "weights-degenerate": WeightsDegenerate,
    "replicas-extinct": ReplicasExtinct,
    "runs-disagree": RunsDisagree,
    "phase-missed": PhaseMissed,
    "chains-lag": ChainsLag,
    "heavy-tail": HeavyTail,
    "start-not-forgotten": StartNotForgotten,
    "may-lock": MayLock,
    "rhat-high": RhatHigh,
    "ess-low": EssLow,
    "too-few-draws": TooFewDraws,
    "weights-rounded": WeightsRounded,
    "noise-floor": NoiseFloor,
    "pairs-not-met": PairsNotMet,
    "mixing-too-slow": MixingTooSlow,
    "never-mixes": NeverMixes,
    "sampler-left-out": SamplerLeftOut,
    "gap-not-found": GapNotFound,
    "count-left-out": CountLeftOut,
    "unsatisfiable": Unsatisfiable,
    "subgroup": Subgroup,
    "order-is-a-bound": OrderIsABound,
    "earlier-release": EarlierRelease,
    "back-ends-differ": BackEndsDiffer,
    "simulated": Simulated,
    "unresolved": Unresolved,
    "no-upper-bound": NoUpperBound,
    "point-refused": PointRefused,
    "beta-on-graph": BetaOnGraph,
    "first-evidence-only": FirstEvidenceOnly,
    "not-utf8": NotUtf8,
    "empty-file": EmptyFile,
    "clause-cut-short": ClauseCutShort,
    "clause-count": ClauseCount,
    "weights-as-comment": WeightsAsComment,
    "unused-variables": UnusedVariables,
    "row-not-normalised": RowNotNormalised,
    "bayes-table-order": BayesTableOrder,
    "totals-as-vertex": TotalsAsVertex,
    "labels-differ": LabelsDiffer,
    "row-as-heading": RowAsHeading,
    "heading-as-edge": HeadingAsEdge,
    "index-column": IndexColumn,
    "columns-guessed": ColumnsGuessed,
    "edge-count": EdgeCount,
    "title-line": TitleLine,
    "vertex-lines-ignored": VertexLinesIgnored,
    "spellings-merged": SpellingsMerged,
    "missing-value": MissingValue,
    "odd-label": OddLabel,
    "sizes-as-heading": SizesAsHeading,
    "row-as-comment": RowAsComment,
    "named-by-id": NamedById,
    "loops-dropped": LoopsDropped,
    "edge-weights-ignored": EdgeWeightsIgnored,
    "vertex-weights-ignored": VertexWeightsIgnored,
    "directions-ignored": DirectionsIgnored,
    "first-graph-only": FirstGraphOnly,
    "graphs-merged": GraphsMerged,
    "zeros-as-edges": ZerosAsEdges,
    "format-guessed": FormatGuessed,
    "constant-as-variable": ConstantAsVariable,
    "row-of-zeros": RowOfZeros,
    "table-order-guessed": TableOrderGuessed,
    "value-by-place": ValueByPlace,
    "helper-variables": HelperVariables,
}
