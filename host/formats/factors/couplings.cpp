#include "host/formats/factors/couplings.hpp"

#include <map>

namespace orbitmc {
namespace {

/// In a comment in lower case, the word after `key=` or `key:`, or after a key that opens it.
std::optional<std::string_view> setting_in(std::string_view comment, std::string_view key) {
  const size_t at = comment.find(key);
  if (at == std::string_view::npos ||
      std::isalnum(static_cast<unsigned char>(comment[at - 1])) != 0)
    return std::nullopt;
  std::string_view rest = trimmed(comment.substr(at + key.size()));
  const bool is_assigned = rest.starts_with('=') || rest.starts_with(':');
  if (is_assigned) rest = trimmed(rest.substr(1));
  const std::string_view word =
      rest.substr(0, std::min({rest.find_first_of(" \t;"), rest.find(", ")}));
  const bool stands_alone = trimmed(comment.substr(1, at - 1)).empty() && word == rest;
  return is_assigned || stands_alone ? std::optional(word) : std::nullopt;
}

/// The word is common in prose, so it counts only where it opens the comment, or before `=`.
std::optional<double> scale_in(std::string_view comment) {
  if (!trimmed(comment.substr(1)).starts_with("scale") &&
      comment.find("scale=") == std::string_view::npos)
    return std::nullopt;
  const auto scale = parse_real(setting_in(comment, "scale").value_or(""));
  return scale && std::isfinite(*scale) ? scale : std::nullopt;
}

bool has_diagonal(const GraphFile& file) {
  return std::ranges::any_of(file.edges, [](Edge pair) { return pair.first == pair.second; });
}

/// Whether three rows of three numbers look more like a matrix Q than like couplings.
bool could_be_dense(const GraphFile& file) {
  constexpr size_t kSide = 3;
  if (file.edges.size() != kSide || file.is_sized) return false;
  std::array<std::array<double, kSide>, kSide> q{};
  for (size_t row = 0; row < kSide; ++row) {
    const auto [one, other] = file.edges[row];
    q[row] = {parse_real(file.labels[one]).value_or(NAN),
              parse_real(file.labels[other]).value_or(NAN), file.values[row]};
  }
  const std::array upper{q[0][1], q[0][2], q[1][2]};
  const std::array lower{q[1][0], q[2][0], q[2][1]};
  const std::array zeros{0.0, 0.0, 0.0};
  return upper == lower || upper == zeros || lower == zeros;
}

/// Names the other conventions under which the same rows are written.
void warn_of_other_readings(GraphFile& file, Vartype vartype, bool lists_one_triangle,
                            const ModelOptions& options) {
  const auto warn = [&](const char* message) { file.warnings.add(Code::kFormatGuessed, message); };
  if (options.is_guessed && options.format == "coo" && could_be_dense(file))
    warn(
        "read as three rows of couplings, but it is square, and may be a dense matrix; --format "
        "matrix or --format coo settles that");
  if (options.is_guessed && file.is_sized && vartype == Vartype::kAuto && has_diagonal(file))
    warn(
        "read as spins with fields on the diagonal, but a QUBO has this layout too; give --vartype "
        "spin, or --format biqmac for a QUBO that is minimised, or --format mqlib for one that is "
        "maximised");
  if (options.format == "gset" && vartype == Vartype::kBinary &&
      options.symmetric == Symmetric::kAuto && lists_one_triangle)
    warn(
        "counted each entry once, but Biq Mac and MQLib list one triangle of a symmetric Q in this "
        "layout, where an entry off the diagonal counts twice; --symmetric yes or no settles that");
}

void add_energy(Model& model, const GraphFile& file, bool counts_twice,
                const CouplingHeading& heading) {
  const double scale = heading.scale.value_or(1);
  std::map<Edge, double> summed;
  for (size_t index = 0; index < file.edges.size(); ++index) {
    const auto [i, j] = file.edges[index];
    summed[std::minmax(i, j)] += (counts_twice && i != j ? 2 : 1) * scale * file.values[index];
  }
  FactorGraph& factors = model.factors.emplace();
  factors.add_variables(model.variables(), 2);
  const double low = model.has_spins ? -1 : 0;
  const auto checked = [&](double energy) {
    if (!std::isfinite(energy)) reject("{}: a coupling is too large; scale it down", model.name);
    return energy;
  };
  for (const auto& [ends, w] : summed) {
    if (checked(w) == 0) continue;
    if (ends.first == ends.second) {
      factors.add_table(std::array{ends.first}, {-w * low, -w});
    } else {
      factors.add_table(std::array{ends.first, ends.second},
                        {-w * low * low, -w * low, -w * low, -w});
    }
  }
  if (const double offset = checked(scale * heading.offset.value_or(0)); offset != 0)
    factors.add_table({}, {-offset});
}

std::string energy_formula(bool counts_twice, bool is_maximised, const CouplingHeading& heading) {
  std::string formula = fmt::format("{}sum w s_i s_j + sum h s_i{}", counts_twice ? "2 " : "",
                                    heading.offset ? fmt::format(" {:+}", *heading.offset) : "");
  if (!is_maximised && !heading.scale) return formula;
  return fmt::format("{}{}({})", is_maximised ? "-" : "",
                     heading.scale ? fmt::format("{} ", *heading.scale) : "", formula);
}

}  // namespace

CouplingHeading read_coupling_heading(const Source& source) {
  constexpr size_t kLongestSetting = 200;
  const bool is_qbsolv = source.text.find("p qubo") != std::string::npos;
  CouplingHeading heading;
  heading.is_qs = source.extension() == ".qs";
  for (LineReader lines(source); lines.next_content("");) {
    if (lines.text()[0] != '#' && lines.text()[0] != '%' &&
        !(is_qbsolv && lower_case(lines.text().substr(0, 2)) == "c "))
      continue;
    const std::string text = lower_case(lines.text().substr(0, kLongestSetting));
    if (const auto type = setting_in(text, "vartype")) {
      const bool is_spin = type->find("spin") != std::string_view::npos;
      if (is_spin || type->find("binary") != std::string_view::npos) {
        heading.vartype = is_spin ? Vartype::kSpin : Vartype::kBinary;
      } else if (text.find("vartype=") != std::string::npos) {
        lines.fail("the vartype is neither SPIN nor BINARY");
      }
    }
    if (const auto scale = scale_in(text)) {
      if (heading.scale.value_or(*scale) != *scale) lines.fail("a second scale; keep one");
      heading.scale = scale;
    }
    const auto objective = setting_in(text, "objectiveoffset");
    heading.is_qs |= objective.has_value();
    const auto offset = objective ? objective : setting_in(text, "offset");
    const double value = parse_real(offset.value_or("")).value_or(NAN);
    if (!std::isfinite(value) &&
        (objective || (offset && text.find("offset=") != std::string::npos &&
                       offset->find_first_of("+-.0123456789") == 0)))
      lines.fail("the offset is {}; give a finite number", excerpt(*offset));
    if (!std::isfinite(value)) continue;
    if (heading.offset.value_or(value) != value) lines.fail("a second offset; keep one");
    heading.offset = value;
  }
  return heading;
}

Model make_coupling_model(const Source& source, GraphFile file,
                          const CouplingConvention& convention, const ModelOptions& options) {
  const CouplingHeading heading = read_coupling_heading(source);
  const Vartype stated =
      convention.vartype != Vartype::kAuto ? convention.vartype : heading.vartype;
  if (stated != Vartype::kAuto && options.vartype != Vartype::kAuto && stated != options.vartype)
    reject("{} says that its variables are {}; leave out --vartype", source.name,
           stated == Vartype::kSpin ? "spins" : "bits");
  const Vartype vartype = stated != Vartype::kAuto ? stated : options.vartype;
  if (vartype == Vartype::kAuto && (options.maximise || options.symmetric == Symmetric::kYes))
    reject("{} does not say whether it has spins or bits; add --vartype", source.name);
  if (file.labels.size() == 0) reject_at(source, 1, "the model has no spins");
  if (file.values.size() != file.edges.size())
    reject(
        "--vartype is for couplings, and {} has no weights on its edges; --as ising puts spins on "
        "it",
        source.name);
  const bool lists_one_triangle = !is_symmetric(file.edges);
  warn_of_other_readings(file, vartype, lists_one_triangle, options);
  if (file.has_vertex_weights)
    file.warnings.add(Code::kVertexWeightsIgnored,
                      "ignored the weights of its vertices; give a field as the weight of a loop");
  warn_of_other_graphs(source, file, options);

  // A symmetric matrix that is listed whole already has each entry twice.
  const bool counts_twice = options.symmetric == Symmetric::kAuto
                                ? convention.is_triangle || file.is_triangle
                                : options.symmetric == Symmetric::kYes && lists_one_triangle;
  Model model;
  model.name = source.name;
  model.has_energy = true;
  model.has_spins = vartype != Vartype::kBinary;
  model.is_maximised = convention.is_maximised;
  model.labels = std::move(file.labels);
  model.aliases = std::move(file.aliases);
  model.notes = std::move(file.notes);
  model.warnings.add(file.warnings, source.name + ": ");
  add_energy(model, file, counts_twice, heading);
  model.notes.push_back(fmt::format(
      "read as an Ising model on {}, of weight exp(-beta E) with E = {}{}{}",
      model.has_spins ? "spins -1 and +1 (values 0 and 1)" : "variables 0 and 1",
      energy_formula(counts_twice, model.is_maximised || options.maximise, heading),
      counts_twice                               ? "; --symmetric no counts each entry once"
      : lists_one_triangle || file.edges.empty() ? ""
                                                 : ", over both triangles",
      vartype == Vartype::kAuto ? "; --vartype binary reads bits, and --format edgelist a graph"
                                : ""));
  return model;
}

}  // namespace orbitmc
