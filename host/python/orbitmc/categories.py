"""A category for each kind of warning. Made by ./dev generate, from host/notices/kinds.cpp."""


class OrbitmcWarning(UserWarning):
    """A result should not be trusted, or input was read in a way that may be unexpected."""


class Doubt(OrbitmcWarning):
    """The result may be wrong by more than its error."""


class TimeLimit(OrbitmcWarning):
    pass


class ErrorNotReached(OrbitmcWarning):
    pass


class WeightMissed(Doubt):
    pass


class MethodsDisagree(Doubt):
    pass


class Unconfirmed(Doubt):
    pass


class ReplicasDisagree(Doubt):
    pass


class WeightsDegenerate(Doubt):
    pass


class ReplicasExtinct(Doubt):
    pass


class RunsDisagree(Doubt):
    pass


class PhaseMissed(Doubt):
    pass


class ChainsLag(Doubt):
    pass


class ChainsFrozen(Doubt):
    pass


class HeavyTail(Doubt):
    pass


class StartNotForgotten(Doubt):
    pass


class MayLock(Doubt):
    pass


class RhatHigh(Doubt):
    pass


class EssLow(Doubt):
    pass


class TooFewDraws(Doubt):
    pass


class WeightsRounded(Doubt):
    pass


class NoiseFloor(Doubt):
    pass


class PairsNotMet(OrbitmcWarning):
    pass


class MixingTooSlow(OrbitmcWarning):
    pass


class NeverMixes(OrbitmcWarning):
    pass


class SamplerLeftOut(OrbitmcWarning):
    pass


class GapNotFound(OrbitmcWarning):
    pass


class CountLeftOut(OrbitmcWarning):
    pass


class Unsatisfiable(OrbitmcWarning):
    pass


class Subgroup(OrbitmcWarning):
    pass


class OrderIsABound(Doubt):
    pass


class BackEndsDiffer(Doubt):
    pass


class Simulated(Doubt):
    pass


class Unresolved(OrbitmcWarning):
    pass


class NoUpperBound(OrbitmcWarning):
    pass


class PointRefused(OrbitmcWarning):
    pass


class BetaOnGraph(OrbitmcWarning):
    pass


class FirstEvidenceOnly(OrbitmcWarning):
    pass


class NotUtf8(OrbitmcWarning):
    pass


class EmptyFile(OrbitmcWarning):
    pass


class ClauseCutShort(OrbitmcWarning):
    pass


class ClauseCount(OrbitmcWarning):
    pass


class WeightsAsComment(OrbitmcWarning):
    pass


class UnusedVariables(OrbitmcWarning):
    pass


class RowNotNormalised(OrbitmcWarning):
    pass


class BayesTableOrder(OrbitmcWarning):
    pass


class TotalsAsVertex(OrbitmcWarning):
    pass


class LabelsDiffer(OrbitmcWarning):
    pass


class RowAsHeading(OrbitmcWarning):
    pass


class HeadingAsEdge(OrbitmcWarning):
    pass


class IndexColumn(OrbitmcWarning):
    pass


class ColumnsGuessed(OrbitmcWarning):
    pass


class EdgeCount(OrbitmcWarning):
    pass


class TitleLine(OrbitmcWarning):
    pass


class VertexLinesIgnored(OrbitmcWarning):
    pass


class SpellingsMerged(OrbitmcWarning):
    pass


class MissingValue(OrbitmcWarning):
    pass


class OddLabel(OrbitmcWarning):
    pass


class SizesAsHeading(OrbitmcWarning):
    pass


class RowAsComment(OrbitmcWarning):
    pass


class NamedById(OrbitmcWarning):
    pass


class LoopsDropped(OrbitmcWarning):
    pass


class EdgeWeightsIgnored(OrbitmcWarning):
    pass


class VertexWeightsIgnored(OrbitmcWarning):
    pass


class DirectionsIgnored(OrbitmcWarning):
    pass


class FirstGraphOnly(OrbitmcWarning):
    pass


class GraphsMerged(OrbitmcWarning):
    pass


class ZerosAsEdges(OrbitmcWarning):
    pass


class FormatGuessed(OrbitmcWarning):
    pass


class ConstantAsVariable(OrbitmcWarning):
    pass


class RowOfZeros(OrbitmcWarning):
    pass


class TableOrderGuessed(OrbitmcWarning):
    pass


class ValueByPlace(OrbitmcWarning):
    pass


class HelperVariables(OrbitmcWarning):
    pass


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
    "chains-frozen": ChainsFrozen,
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
