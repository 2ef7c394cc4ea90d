#include <algorithm>
#include <filesystem>

#include "host/formats/factor_readers.hpp"
#include "host/formats/mln_network.hpp"
#include "host/formats/mln_rules.hpp"
#include "host/formats/mln_tokens.hpp"

namespace orbitmc {
namespace {

constexpr size_t kMostIncludes = 100;
constexpr uint32_t kMostRange = 1'000'000;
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
      if (*number - *previous > kMostRange)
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
                      std::vector<std::filesystem::path>& included) {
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
      parse_statements(read_source(path), network, included);
      tokens.take();
    } else if (!read_type(tokens, network) && !read_predicate(tokens, network)) {
      network.rules.push_back(parse_rule(tokens, network));
    }
  }
}

}  // namespace

void parse_mln(const Source& source, MlnNetwork& network) {
  std::vector<std::filesystem::path> included{
      std::filesystem::path(source.name).lexically_normal()};
  parse_statements(source, network, included);
}

void parse_mln_evidence(const Source& source, MlnNetwork& network) {
  MlnTokens tokens(source);
  for (tokens.skip_line_ends(); tokens.peek().kind != TokenKind::kEnd; tokens.skip_line_ends()) {
    const std::string place = tokens.place();
    const Truth truth = tokens.accept("!")   ? Truth::kFalse
                        : tokens.accept("?") ? Truth::kUnknown
                                             : Truth::kTrue;
    if (tokens.peek().kind == TokenKind::kNumber)
      tokens.fail(
          "this evidence has a probability, which orbitmc does not take; make it a weighted "
          "formula");
    if (tokens.peek().kind != TokenKind::kName) tokens.fail_for("a ground atom");
    const std::string_view name = tokens.peek().text;
    const uint32_t predicate = predicate_named(tokens, network, name);
    tokens.take();
    std::vector<uint32_t> constants;
    read_arguments(tokens, network, predicate, [&](const MlnTokens::Token& token, uint32_t type) {
      network.types[type].add(constants.emplace_back(constant_named(network, token.text)));
    });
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
    network.predicates[predicate_named(tokens, network, tokens.peek().text)].queried = true;
    tokens.take();
    if (!tokens.accept("(")) continue;
    while (!tokens.at_line_end() && !tokens.accept(")")) tokens.take();
  }
}

Model read_mln(const Source& source, const ModelOptions& options) {
  std::vector<std::string> warnings;
  MlnNetwork network;
  parse_mln(source, network);
  if (!options.evidence.empty())
    parse_mln_evidence(read_side_file(options.evidence, warnings), network);
  const std::string& query = options.query;
  std::error_code error;
  const bool is_file = query.starts_with('@') || (query.find_first_of("./") != std::string::npos &&
                                                  std::filesystem::exists(query, error));
  parse_mln_query(
      is_file ? read_source(query.substr(query[0] == '@' ? 1 : 0)) : Source{"--query", query, {}},
      network);
  Model model = ground(network);
  model.warnings = std::move(warnings);
  if (model.variables() == 0) {
    reject(
        "{}: no atom is left unknown; give the types constants, in the file or in --evidence, and "
        "name open predicates with --query",
        source.name);
  }
  return model;
}

}  // namespace orbitmc
