// The options that several commands share. One that a single command has is in that command's file.
#pragma once

#include <algorithm>
#include <array>

#include "host/answers/estimators/contest.hpp"
#include "host/chains/orbit_plan.hpp"
#include "host/formats/formats.hpp"
#include "host/formats/load.hpp"
#include "host/options/digests.hpp"
#include "host/options/option.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc::option {

using enum Option::Type;
using Section = Option::Section;
using Effect = Option::Effect;

inline constexpr Option kOneSampler{
    .name = "sampler", .type = kSampler, .section = Section::kChain};
inline constexpr Option kSamplerList{
    .name = "sampler", .type = kSamplerNames, .section = Section::kChain};
inline constexpr Option kSymmetry{
    .name = "symmetry",
    .type = kChoice,
    .section = Section::kChain,
    .help = "Permute (variable, value) pairs, whole variables, or nothing",
    .choices = [] {
      return Option::Names{"values", "variables", "none"};
    }};
inline constexpr Option kGenerators{
    .name = "generators",
    .type = kInput,
    .section = Section::kChain,
    .help = "Use these permutations, in cycle notation, as the group",
    .digest = generators_digest,
    .python_type = "File | Iterable[str]"};
inline constexpr Option kSearchNodes{.name = "search-nodes",
                                     .type = kCount,
                                     .section = Section::kChain,
                                     .help = "Budget of nauty's search, per component"};
inline constexpr Option kOrbitDraw{.name = "orbit-draw",
                                   .type = kChoice,
                                   .section = Section::kChain,
                                   .help = "How to draw group elements",
                                   .choices = orbit_draw_names};

inline constexpr Option kSiteOrder{
    .name = "site-order",
    .type = kChoice,
    .section = Section::kChain,
    .help =
        "In random scan, whether each chain picks its own sites, or groups of chains share "
        "them, which is far faster on a large model",
    .choices = [] {
      return Option::Names{"auto", "own", "shared"};
    }};

inline constexpr Option kMethod{
    .name = "method",
    .type = kChoice,
    .help = "Where the answer comes from. Naming an option of the chains means anneal",
    .choices = method_names};
inline constexpr Option kChains{.name = "chains",
                                .type = kCount,
                                .section = Section::kRun,
                                .help = "Independent chains",
                                .word = "fill"};
inline constexpr Option kSteps{.name = "steps",
                               .type = kCount,
                               .section = Section::kRun,
                               .help = "Steps per chain, after burn-in"};
inline constexpr Option kBurnIn{.name = "burn-in",
                                .type = kCount,
                                .section = Section::kRun,
                                .help = "Steps to discard first",
                                .least = 0};
inline constexpr Option kThin{.name = "thin",
                              .type = kCount,
                              .section = Section::kRun,
                              .help = "Keep a draw after every N steps"};
inline constexpr Option kStart{
    .name = "start",
    .type = kText,
    .section = Section::kRun,
    .help = "empty (default), annealed, perfect, POINT,POINT,... or @FILE",
    .placeholder = "START",
    .digest = start_digest,
    .python_type = "File | Mapping[Any, int | str] | Iterable[Any]"};
inline constexpr Option kError{.name = "error", .type = kPositive, .section = Section::kRun};
inline constexpr Option kEffort{
    .name = "effort", .type = kPositive, .section = Section::kRun, .usual = 1};
inline constexpr Option kSeed{.name = "seed",
                              .type = kCount,
                              .section = Section::kRun,
                              .help = "Without it, one is drawn and printed",
                              .effect = Effect::kSeed,
                              .least = 0,
                              .most = UINT64_MAX};
inline constexpr Option kMaxSeconds{.name = "max-seconds",
                                    .type = kPositive,
                                    .section = Section::kRun,
                                    .help = "Stop then, and give what there is",
                                    .effect = Effect::kNone};

inline constexpr Option kBackend{.name = "backend",
                                 .type = kChoice,
                                 .section = Section::kMachine,
                                 .help = "Where chains run",
                                 .effect = Effect::kNone,
                                 .choices = [] {
                                   return Option::Names{"auto", "cuda", "cpu", "reference"};
                                 }};
inline constexpr Option kCheckpoint{.name = "checkpoint",
                                    .type = kOutput,
                                    .section = Section::kMachine,
                                    .help = "Save the run there, and resume it if the file exists",
                                    .effect = Effect::kNone};
inline constexpr Option kCheckpointSeconds{.name = "checkpoint-seconds",
                                           .type = kPositive,
                                           .section = Section::kMachine,
                                           .help = "Between saves",
                                           .effect = Effect::kNone,
                                           .usual = 60};
inline constexpr Option kThreads{
    .name = "threads",
    .type = kCount,
    .section = Section::kMachine,
    .help = "CPU threads (default: OMP_NUM_THREADS, or else all that the system allows)",
    .effect = Effect::kNone,
    .most = kernels::kMostThreads};
inline constexpr Option kSimd{.name = "simd",
                              .type = kChoice,
                              .section = Section::kMachine,
                              .help = "Instruction set of the cpu back end",
                              .effect = Effect::kNone,
                              .choices = [] {
                                return Option::Names{"auto", "avx512", "avx2", "portable"};
                              }};
inline constexpr Option kMemory{
    .name = "memory",
    .type = kBytes,
    .section = Section::kMachine,
    .help = "Memory for chains and tallies, such as 2G (default: what is free)",
    .effect = Effect::kNone};

inline constexpr Option kLambda{.name = "lambda",
                                .type = kPositive,
                                .section = Section::kModel,
                                .help = "Fugacity: a set X has weight lambda^|X|",
                                .effect = Effect::kInModel,
                                .usual = 1,
                                .keyword = "fugacity"};
inline constexpr Option kBeta{.name = "beta",
                              .type = kReal,
                              .section = Section::kModel,
                              .help = "Multiplies every soft log-weight",
                              .effect = Effect::kInModel,
                              .usual = 1};
inline constexpr Option kEvidence{
    .name = "evidence",
    .type = kInput,
    .section = Section::kModel,
    .help = "Points such as 3=1,4=0 or 5=0.2:0.8, or a file: of those, UAI's .evid, or a .db",
    .effect = Effect::kInModel,
    .placeholder = "EVIDENCE",
    .python_type = "File | Mapping[Any, int | str | Iterable[float]]"};
inline constexpr Option kQuery{.name = "query",
                               .type = kInput,
                               .section = Section::kModel,
                               .help = "Markov logic predicates that stay open, or a file of them",
                               .effect = Effect::kInModel,
                               .placeholder = "PREDICATES",
                               .python_type = "File | Iterable[str]"};
inline constexpr Option kAs{
    .name = "as",
    .type = kText,
    .section = Section::kModel,
    .help = "Put ising, potts:Q or colourings:Q on a graph, in place of the hard-core model",
    .effect = Effect::kInModel,
    .placeholder = "KIND",
    .keyword = "as_"};
inline constexpr Option kComplement{
    .name = "complement",
    .type = kFlag,
    .section = Section::kModel,
    .help = "Take the complement, whose independent sets are cliques",
    .effect = Effect::kInModel};
inline constexpr Option kFormat{.name = "format",
                                .type = kChoice,
                                .section = Section::kModel,
                                .help = "The file's format",
                                .effect = Effect::kInModel,
                                .choices = format_names};
inline constexpr Option kGraphIndex{.name = "graph-index",
                                    .type = kCount,
                                    .section = Section::kModel,
                                    .help = "Which graph of a file that has several, from 1",
                                    .effect = Effect::kInModel};
inline constexpr Option kHeader{.name = "header",
                                .type = kChoice,
                                .section = Section::kModel,
                                .help = "Whether an edge list has a header row",
                                .effect = Effect::kInModel,
                                .choices = [] {
                                  return Option::Names{"auto", "yes", "no"};
                                }};
inline constexpr Option kColumns{
    .name = "columns",
    .type = kText,
    .section = Section::kModel,
    .help = "The columns of an edge's ends, and of its coupling: names, or numbers from 1",
    .effect = Effect::kInModel,
    .placeholder = "A,B[,C]",
    .python_type = "str | Iterable[str | int]"};
inline constexpr Option kVartype{
    .name = "vartype",
    .type = kChoice,
    .section = Section::kModel,
    .help = "Read the values on edges as couplings of spins or of bits",
    .effect = Effect::kInModel,
    .choices = [] {
      return Option::Names{"auto", "spin", "binary"};
    }};
inline constexpr Option kSymmetric{
    .name = "symmetric",
    .type = kChoice,
    .section = Section::kModel,
    .help = "Whether the couplings are one triangle of a symmetric Q, and so count twice",
    .effect = Effect::kInModel,
    .choices =
        [] {
          return Option::Names{"auto", "yes", "no"};
        },
    .python_type = "bool | str"};
inline constexpr Option kMaximise{.name = "maximise",
                                  .type = kFlag,
                                  .section = Section::kModel,
                                  .help = "Take the negative of a QUBO's objective for the energy",
                                  .effect = Effect::kInModel};
inline constexpr Option kTableOrder{.name = "table-order",
                                    .type = kChoice,
                                    .section = Section::kModel,
                                    .help = "The order of the entries in a table of UAI or XDSL",
                                    .effect = Effect::kInModel,
                                    .choices = [] {
                                      return Option::Names{"auto", "standard", "agrum"};
                                    }};
inline constexpr Option kVertices{.name = "vertices",
                                  .type = kCount,
                                  .section = Section::kModel,
                                  .help = "The number of vertices, with those in no row of a list",
                                  .effect = Effect::kInModel};
inline constexpr Option kHeaviest{
    .name = "heaviest",
    .type = kFlag,
    .help = "Find the independent set with the largest sum of weights",
    .effect = Effect::kInModel};
inline constexpr Option kVertexWeights{.name = "vertex-weights",
                                       .type = kFlag,
                                       .section = Section::kModel,
                                       .help = "A vertex of weight w has the fugacity lambda w",
                                       .effect = Effect::kInModel};
inline constexpr Option kLoops{.name = "loops",
                               .type = kChoice,
                               .section = Section::kModel,
                               .help = "Drop a self-loop, or exclude its vertex",
                               .effect = Effect::kInModel,
                               .choices = [] {
                                 return Option::Names{"drop", "exclude"};
                               }};
inline constexpr Option kVertexColours{.name = "vertex-colours",
                                       .type = kFlag,
                                       .section = Section::kModel,
                                       .help = "Read DIMACS 'n' lines as colours for symmetry",
                                       .effect = Effect::kInModel};

inline constexpr Option kJson{.name = "json",
                              .type = kFlag,
                              .section = Section::kOutput,
                              .help = "Print JSON instead of text",
                              .effect = Effect::kNone};
inline constexpr Option kOut{.name = "out",
                             .type = kOutput,
                             .section = Section::kOutput,
                             .help = "Also write the result to a file",
                             .effect = Effect::kNone,
                             .extensions = ".csv .json"};
inline constexpr Option kPlot{.name = "plot",
                              .type = kOutput,
                              .section = Section::kOutput,
                              .help = "Draw the result in a file",
                              .effect = Effect::kNone,
                              .extensions = ".svg"};
inline constexpr Option kQuiet{.name = "quiet",
                               .type = kFlag,
                               .section = Section::kOutput,
                               .help = "No progress bar or notes; warnings still show",
                               .effect = Effect::kNone};

/// Every command has these options.
inline constexpr std::array kCommon{kLambda,        kBeta,          kAs,         kEvidence,
                                    kQuery,         kComplement,    kFormat,     kGraphIndex,
                                    kHeader,        kColumns,       kVertices,   kVartype,
                                    kSymmetric,     kMaximise,      kTableOrder, kLoops,
                                    kVertexColours, kVertexWeights, kJson,       kQuiet};
/// Commands that use the model's group have these.
inline constexpr std::array kGroup{kSymmetry, kGenerators, kSearchNodes};
/// Commands that run chains have these.
inline constexpr std::array kRunning{
    kSeed, kMaxSeconds, kBackend, kCheckpoint, kCheckpointSeconds, kThreads, kSimd, kMemory};

/// A command's own rows, then those of the sets above that it names, and the common ones.
template <class... Sets>
std::vector<Option> table(std::vector<Option> rows, const Sets&... sets) {
  (rows.insert(rows.end(), sets.begin(), sets.end()), ...);
  rows.insert(rows.end(), kCommon.begin(), kCommon.end());
  std::ranges::stable_sort(rows, {}, &Option::section);
  return rows;
}

/// Returns the same table for a command that makes studies, in which --lambda and --beta take
/// lists.
inline std::vector<Option> with_lists(std::vector<Option> rows) {
  constexpr std::string_view kNumbers = "float | str | Iterable[float]";
  for (Option& row : rows) {
    if (row.name == kLambda.name)
      row = row.listed("Fugacity, or a list of them, as 1,2,3 or FROM:TO:COUNT", kNumbers);
    if (row.name == kBeta.name)
      row = row.listed("Multiplies every soft log-weight. It may be a list too", kNumbers);
  }
  return rows;
}

}  // namespace orbitmc::option
