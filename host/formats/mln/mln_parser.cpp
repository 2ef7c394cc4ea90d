#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>

#include "host/formats/common/evidence.hpp"
#include "host/formats/mln/mln_network.hpp"
#include "host/formats/mln/mln_rules.hpp"
#include "host/formats/mln/mln_tokens.hpp"

namespace orbitmc {
namespace {

constexpr size_t kMostIncludes = 100;
constexpr uint32_t kMostRange = 1'000'000;
constexpr uint32_t kMostInRanges = 5'000'000;

/// Before any is written out, so that the refusal is quick. `total` is over all files.
void check_ranges(const Source& source, double& total) {
  if (source.text.find("...") == std::string::npos) return;
  double previous = 0;
  bool in_range = false;
  for (MlnTokens tokens(source); tokens.peek().kind != TokenKind::kEnd; tokens.take()) {
    in_range |= tokens.peek().text == "...";
    if (tokens.peek().kind != TokenKind::kNumber) continue;
    const double number = parse_real(tokens.peek().text).value_or(0);
    if (std::exchange(in_range, false))
      total += std::clamp<double>(number - previous, 0, kMostRange);
    if (total > kMostInRanges)
      tokens.fail("the ranges so far are together over the limit of {} constants",
                  fmt::group_digits(kMostInRanges));
    previous = number;
  }
}

uint32_t type_named(MlnNetwork& network, std::string_view name) {
  const uint32_t type = network.type_names.intern(std::string(name));
  network.types.resize(network.type_names.ids().size());
  return type;
}

/// `name = {A, B}` or `name = {1, ..., 9}`. False, with nothing read, for any other statement.
bool read_type(MlnTokens& given, MlnNetwork& network) {
  MlnTokens tokens = given;
  const std::string_view name = tokens.take().text;
  if (!tokens.accept("=") || !tokens.accept("{")) return false;
  const uint32_t index = type_named(network, name);
  MlnType& type = network.types[index];
  std::optional<double> previous;
  for (tokens.skip_line_ends(); !tokens.accept("}"); tokens.skip_line_ends()) {
    const bool range = tokens.accept("...");
    if (range) tokens.accept(",");
    const std::string_view text = tokens.take_term().text;
    const auto number = parse_real(text);
    if (range) {
      if (!previous || !number || !(*number >= *previous && std::abs(*previous) < 1e15))
        tokens.fail("expected rising whole numbers around '...'");
      if (*number - *previous >= kMostRange)
        tokens.fail("this range is over the limit of {} constants", fmt::group_digits(kMostRange));
      for (auto value = static_cast<int64_t>(*previous); static_cast<double>(value) < *number;
           ++value)
        type.add(constant_named(network, std::to_string(value)));
    }
    type.add(constant_named(network, text));
    previous = number;
    tokens.skip_line_ends();
    if (tokens.peek().text != "}" && tokens.peek().text != "...") tokens.expect(",");
  }
  given = tokens;
  return true;
}

/// `[*]Name(type, type!)` on a line of its own, for a new name or as before. False otherwise.
bool read_predicate(MlnTokens& given, MlnNetwork& network) {
  MlnTokens tokens = given;
  MlnPredicate predicate;
  predicate.place = tokens.place();
  predicate.marked_closed = tokens.accept("*");
  const MlnTokens::Token name = tokens.take();
  if (name.kind != TokenKind::kName) return false;
  if (tokens.peek().kind == TokenKind::kName) {
    MlnTokens ahead = tokens;
    ahead.take();
    const bool quantifier =
        lower_case(name.text).starts_with("exist") || lower_case(name.text) == "forall";
    if (ahead.accept("(") && !quantifier && tokens.peek().text != "v")
      tokens.fail("this declares a function, and orbitmc has none; use a predicate");
  }
  std::vector<std::string_view> types;
  for (bool more = tokens.accept("("); more; more = tokens.accept(",")) {
    if (tokens.peek().kind != TokenKind::kName) return false;
    types.push_back(tokens.take().text);
    if (tokens.peek().kind == TokenKind::kName) tokens.take();  // Tuffy may name the argument
    predicate.exclusive.push_back(tokens.accept("!"));
  }
  if ((!types.empty() && !tokens.accept(")")) || !tokens.at_line_end()) return false;
  if (const auto known = network.predicate_names.find(std::string(name.text))) {
    const auto& before = network.predicates[*known].types;
    const auto same = [&](std::string_view text, uint32_t type) {
      return network.type_names.ids()[type] == text;
    };
    if (types.empty() ||
        !std::equal(types.begin(), types.end(), before.begin(), before.end(), same))
      return false;
  } else {
    for (const std::string_view type : types) predicate.types.push_back(type_named(network, type));
    network.predicate_names.declare(std::string(name.text));
    network.predicates.push_back(std::move(predicate));
  }
  given = tokens;
  return true;
}

void parse_statements(const Source& source, MlnNetwork& network,
                      std::vector<std::filesystem::path>& included, double& in_ranges) {
  check_ranges(source, in_ranges);
  MlnTokens tokens(source);
  for (tokens.skip_line_ends(); tokens.peek().kind != TokenKind::kEnd; tokens.skip_line_ends()) {
    if (tokens.accept("#include")) {
      const std::filesystem::path path =
          (std::filesystem::path(source.name).parent_path() / unquoted(tokens.peek().text))
              .lexically_normal();
      if (tokens.peek().kind != TokenKind::kQuoted || path.extension() == ".cpp")
        tokens.fail_for(
            "the name of an .mln file in quotes (linked-in functions are not supported)");
      std::error_code error;
      if (!std::filesystem::is_regular_file(path, error))
        tokens.fail("there is no file '{}' to include", path.string());
      if (std::count(included.begin(), included.end(), path) != 0)
        tokens.fail("{} is included twice", path.string());
      if (included.size() > kMostIncludes)
        tokens.fail("at most {} files may be included", kMostIncludes);
      included.push_back(path);
      parse_statements(read_source(path), network, included, in_ranges);
      tokens.take();
    } else if (!read_type(tokens, network) && !read_predicate(tokens, network)) {
      network.rules.push_back(parse_rule(tokens, network));
    }
  }
}

/// A list of points may have a line such as `"Smokes(A)"=1`, which is no syntax of Markov logic.
Source with_bare_atoms(const Source& given) {
  Source bare{given.name, {}, {}};
  for (LineReader lines(given); lines.next(); bare.text += '\n') {
    const std::string_view line = lines.text();
    const size_t end = line.starts_with('"') ? line.rfind("\"=") + 1 : 0;
    bare.text += unquoted(line.substr(0, end));
    bare.text += line.substr(end);
  }
  return bare;
}

/// What follows the `=` of `Atom(A)=1` or `Atom(A)=0.2:0.8`.
std::string read_value(MlnTokens& tokens) {
  std::string value(tokens.take_term().text);
  while (tokens.peek().text == ":" || tokens.peek().text == "/") {
    value += tokens.take().text;
    value += tokens.take_term().text;
  }
  return lower_case(value);
}

/// In Alchemy's syntax a name in lower case is a variable, whatever a type declares.
void warn_of_shadowed_constants(const MlnNetwork& network, Notices& warnings) {
  for (const MlnRule& rule : network.rules) {
    for (const uint32_t variable : rule.free_variables) {
      const std::string& name = rule.variable_names[variable];
      const auto constant = network.constants.find(name);
      if (!constant || !network.types[rule.variable_types[variable]].place_of.contains(*constant))
        continue;
      warnings.add(
          Code::kConstantAsVariable,
          fmt::format("{0}: {1} begins in lower case, so it was read as a variable, although there "
                      "is a constant of that name; write \"{1}\" in quotes for the constant",
                      rule.place, name));
      return;
    }
  }
}

}  // namespace

void parse_mln(const Source& source, MlnNetwork& network) {
  std::vector<std::filesystem::path> included{
      std::filesystem::path(source.name).lexically_normal()};
  double in_ranges = 0;
  parse_statements(source, network, included, in_ranges);
  network.files.assign(included.begin() + 1, included.end());
}

void parse_mln_evidence(const Source& given, MlnNetwork& network) {
  const Source source = with_bare_atoms(given);
  size_t soft_line = 1;
  MlnTokens tokens(source);
  for (tokens.skip_line_ends(); tokens.peek().kind != TokenKind::kEnd; tokens.skip_line_ends()) {
    const std::string place = tokens.place();
    const size_t line = tokens.peek().line;
    Truth truth = tokens.accept("!")   ? Truth::kFalse
                  : tokens.accept("?") ? Truth::kUnknown
                                       : Truth::kTrue;
    if (tokens.peek().kind == TokenKind::kNumber)
      tokens.fail(
          "this evidence has a probability, which orbitmc does not take; give a weight for each "
          "value, as in Smokes(A)=0.2:0.8");
    if (tokens.peek().kind != TokenKind::kName) tokens.fail_for("a ground atom");
    const std::string_view name = tokens.peek().text;
    const uint32_t predicate = predicate_named(tokens, network, name);
    tokens.take();
    std::vector<uint32_t> constants;
    read_arguments(tokens, network, predicate, [&](const MlnTokens::Token& token, uint32_t type) {
      network.types[type].add(constants.emplace_back(constant_named(network, token.text)));
    });
    const std::string value = tokens.accept("=") ? read_value(tokens) : "1";
    if (value.find(':') != std::string::npos) {
      std::vector<std::string_view> names;
      for (const uint32_t constant : constants)
        names.emplace_back(network.constants.ids()[constant]);
      network.soft_evidence.append(line - std::exchange(soft_line, line), '\n');
      network.soft_evidence += names.empty()
                                   ? fmt::format("{}={},", name, value)
                                   : fmt::format("{}({})={},", name, fmt::join(names, ","), value);
      truth = Truth::kUnknown;
      network.predicates[predicate].weighed_atoms +=
          network.predicates[predicate].evidence.contains(constants) ? 0 : 1;
    } else if (value == "0" || value == "false") {
      if (truth != Truth::kUnknown) truth = truth == Truth::kTrue ? Truth::kFalse : Truth::kTrue;
    } else if (value != "1" && value != "true") {
      tokens.fail(
          "the value of an atom of {} is {}; give 0, 1, or a weight for each, as in 0.2:0.8", name,
          excerpt(value));
    }
    Truth& known =
        network.predicates[predicate].evidence.try_emplace(constants, truth).first->second;
    if (known == Truth::kUnknown) known = truth;
    if (known != truth && truth != Truth::kUnknown && network.contradiction.empty()) {
      network.contradiction =
          fmt::format("{} makes an atom of {} both true and false", place, name);
    }
    static_cast<void>(tokens.accept(",") || tokens.accept("."));
  }
}

void parse_mln_query(const Source& source, MlnNetwork& network) {
  for (MlnTokens tokens(source); tokens.peek().kind != TokenKind::kEnd;) {
    if (tokens.accept(",") || tokens.accept("\n")) continue;
    const std::string_view name = tokens.peek().text;
    network.predicates[predicate_named(tokens, network, name)].queried = true;
    tokens.take();
    if (!tokens.accept("(")) continue;
    bool names_constant = false;
    while (!tokens.at_line_end() && !tokens.accept(")")) {
      const std::string_view argument = tokens.take().text;
      names_constant |= argument != "," && (argument[0] < 'a' || argument[0] > 'z');
    }
    if (names_constant)
      add_distinct(
          network.notes,
          {fmt::format("--query opens every atom of {}, and not only those that it names", name)});
  }
}

Model read_mln(const Source& source, const ModelOptions& options) {
  Notices warnings;
  MlnNetwork network;
  parse_mln(source, network);
  const Source evidence =
      options.evidence.empty() ? Source{} : evidence_source(options.evidence, warnings);
  parse_mln_evidence(evidence, network);
  warn_of_shadowed_constants(network, warnings);
  const std::string& query = options.query;
  std::error_code error;
  const bool is_file = query.starts_with('@') || (query.find_first_of("./") != std::string::npos &&
                                                  std::filesystem::exists(query, error));
  parse_mln_query(
      is_file ? read_source(query.substr(query[0] == '@' ? 1 : 0)) : Source{"--query", query, {}},
      network);
  Model model = ground(network);
  model.warnings = std::move(warnings);
  model.files = std::move(network.files);
  add_distinct(model.notes, network.notes);
  if (model.variables() == 0) {
    reject(
        "{}: no atom is left unknown; give the types constants, in the file or in --evidence, and "
        "name open predicates with --query",
        source.name);
  }
  if (!network.soft_evidence.empty())
    read_evidence({evidence.name, network.soft_evidence, {}}, model);
  return model;
}

}  // namespace orbitmc
