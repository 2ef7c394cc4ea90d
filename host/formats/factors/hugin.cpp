// Hugin's NET language: blocks of `name = value;` for the net, each node and each potential. A
// table nests its parents in their order, and its child innermost.
#include "host/formats/factors/factor_readers.hpp"

#include <algorithm>
#include <map>

#include "host/formats/factors/network.hpp"

namespace orbitmc {
namespace {

class HuginReader {
 public:
  explicit HuginReader(const Source& source)
      : source_(source), rest_(source.text), network_(source) {}

  Model read() {
    while (true) {
      const std::string head = text_before("{=}");
      const std::vector<std::string> words = words_of(head);
      if (rest_.empty() && words.empty()) break;
      const char mark = take();
      if (mark == '=') {
        read_value();  // A class has attributes of its own.
      } else if (mark == '{' && !words.empty()) {
        read_statement(words, head);
      } else if (mark != '}' || !words.empty()) {
        fail("expected a node or a potential, found {}", excerpt(head + mark));
      }
    }
    // A potential may stand above its nodes.
    for (const Potential& potential : potentials_) add(potential);
    return network_.finish();
  }

 private:
  using Attributes = std::map<std::string, std::string>;
  struct Potential {
    size_t line;
    std::vector<std::string> names;
    Attributes attributes;
  };

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    reject_at(source_, line_, format, std::forward<Args>(args)...);
  }

  char take() {
    if (rest_.empty()) fail("the file ends inside a block; it may be truncated");
    const char letter = rest_[0];
    rest_.remove_prefix(1);
    line_ += letter == '\n' && !rest_.empty() ? 1 : 0;
    return letter;
  }

  /// Takes the text up to the first of `stops` outside strings, without its comments.
  std::string text_before(std::string_view stops) {
    std::string text;
    for (bool is_quoted = false; !rest_.empty();) {
      if (!is_quoted && stops.find(rest_[0]) != std::string_view::npos) break;
      if (!is_quoted && rest_[0] == '%') {
        rest_.remove_prefix(std::min(rest_.size(), rest_.find('\n')));
        continue;
      }
      text += take();
      is_quoted = is_quoted != (text.back() == '"');
      if (is_quoted && text.back() == '\\' && !rest_.starts_with("\";")) text += take();
    }
    return std::string(trimmed(text));
  }

  /// A list ends at `);`, since pyAgrum leaves the semicolons of its intervals unquoted.
  std::string read_value() {
    std::string value = text_before(";}");
    for (take(); value.starts_with('(') && !value.ends_with(')'); take())
      value += ';' + text_before(";}");
    return value;
  }

  Attributes read_attributes() {
    Attributes attributes;
    while (true) {
      const std::string name = text_before("={}");
      const char mark = take();
      if (mark == '}' && name.empty()) return attributes;
      if (mark != '=') fail("expected 'name = value;', found {}", excerpt(name + mark));
      attributes[name] = read_value();
    }
  }

  /// Splits at white space and at any of `marks`, outside strings.
  static std::vector<std::string> words_of(std::string_view text, std::string_view marks = "()|,") {
    std::vector<std::string> words(1);
    bool is_quoted = false;
    for (size_t at = 0; at < text.size(); ++at) {
      const char letter = text[at];
      if (is_quoted && letter == '\\' && at + 1 < text.size()) {
        words.back() += text[++at];
      } else if (!is_quoted && (is_space(letter) || marks.find(letter) != std::string_view::npos)) {
        words.emplace_back();
      } else {
        is_quoted = is_quoted != (letter == '"');
        words.back() += letter;
      }
    }
    std::erase(words, "");
    for (std::string& word : words) word = unquoted(word);
    return words;
  }

  static std::vector<std::string> items_of(std::string_view list) {
    return list.size() < 2 ? std::vector<std::string>{}
                           : words_of(list.substr(1, list.size() - 2), "");
  }

  void read_statement(std::vector<std::string> words, const std::string& head) {
    const size_t line = line_;
    if (words[0] == "discrete" && words.size() > 1) words.erase(words.begin());
    if (words[0] == "class") {
      if (std::exchange(has_class_, true)) fail("a second class; keep one network in a file");
    } else if (words[0] == "net") {
      read_attributes();
    } else if (words[0] == "node" && words.size() == 2) {
      network_.add_variable(line, words[1], states_in(read_attributes()));
    } else if (words[0] == "potential") {
      potentials_.push_back({line, {words.begin() + 1, words.end()}, read_attributes()});
    } else {
      fail("expected a discrete chance node or a potential, found {}; orbitmc reads no other nodes",
           excerpt(head));
    }
  }

  /// The states of a numbered or interval node may all be blank.
  static std::vector<std::string> states_in(Attributes attributes) {
    std::vector<std::string> states = items_of(attributes["states"]);
    const std::vector<std::string> numbers = items_of(attributes["state_values"]);
    for (size_t at = 0; at < states.size(); ++at) {
      if (!states[at].empty()) continue;
      states[at] = numbers.size() == states.size()       ? numbers[at]
                   : numbers.size() == states.size() + 1 ? numbers[at] + " - " + numbers[at + 1]
                                                         : std::to_string(at);
    }
    return states;
  }

  void add(const Potential& potential) {
    const auto& [line, names, attributes] = potential;
    const std::vector<uint32_t> family = network_.family(line, names);
    const auto data = attributes.find("data");
    if (data == attributes.end())
      reject_at(source_, line, "the potential of {} has no data; save it with its table",
                excerpt(names[0]));
    network_.add_table(line, family, network_.log_chances(line, words_of(data->second)));
  }

  const Source& source_;
  std::string_view rest_;
  size_t line_ = 1;
  bool has_class_ = false;
  std::vector<Potential> potentials_;
  NetworkBuilder network_;
};

}  // namespace

Model read_hugin(const Source& source, const ModelOptions& /*options*/) {
  return HuginReader(source).read();
}

}  // namespace orbitmc
