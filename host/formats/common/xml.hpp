// An XML document whose errors name their line.
#pragma once

#include <pugixml.hpp>

#include <algorithm>
#include "host/formats/common/text.hpp"

namespace orbitmc {

class XmlFile {
 public:
  /// Throws InputError if it is not well formed. The source must outlive this.
  explicit XmlFile(const Source& source) : source_(source) {
    const std::string text = without_short_comments(source.text);
    const auto parsed =
        document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed)
      reject_at(source, line_at(parsed.offset), "the XML is broken ({}); it may be cut short",
                lower_case(parsed.description()));
  }

  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }

  /// This is quick where the elements come in order.
  [[nodiscard]] size_t line_of(const pugi::xml_node& element) const {
    return line_at(element.offset_debug());
  }

  template <class... Args>
  [[noreturn]] void fail(const pugi::xml_node& element, fmt::format_string<Args...> format,
                         Args&&... args) const {
    reject_at(source_, line_of(element), format, std::forward<Args>(args)...);
  }

  /// Whether it is this element, in any case and under any namespace prefix.
  static bool is(const pugi::xml_node& element, std::string_view name) {
    const std::string_view full = element.name();
    return equals_ignoring_case(full.substr(full.find(':') + 1), name);
  }

  static std::vector<pugi::xml_node> children(const pugi::xml_node& parent, std::string_view name) {
    std::vector<pugi::xml_node> found;
    std::copy_if(parent.begin(), parent.end(), std::back_inserter(found),
                 [&](const pugi::xml_node& child) { return is(child, name); });
    return found;
  }

  /// Gives the words in the children of this name, whose text comments may break into pieces.
  static std::vector<std::string> words_under(const pugi::xml_node& node, std::string_view tag) {
    std::vector<std::string> all;
    std::vector<std::string_view> words;
    for (const pugi::xml_node& element : children(node, tag)) {
      for (const pugi::xml_node& piece : element) {
        split_fields(piece.value(), ' ', words);
        all.insert(all.end(), words.begin(), words.end());
      }
    }
    return all;
  }

 private:
  /// pyAgrum 2.2 writes `<!- ... ->`, which is no XML. Blanks keep the places of all that follows.
  static std::string without_short_comments(std::string text) {
    for (size_t at = 0; (at = text.find("<!-", at)) != std::string::npos;) {
      const bool is_proper = text.compare(at, 4, "<!--") == 0;
      const size_t end = text.find(is_proper ? "-->" : "->", at + 3);
      if (end == std::string::npos) break;
      if (!is_proper) text.replace(at, end + 2 - at, end + 2 - at, ' ');
      at = end;
    }
    return text;
  }

  size_t line_at(ptrdiff_t offset) const {
    offset = std::clamp<ptrdiff_t>(offset, 0, std::ssize(source_.text));
    if (offset < counted_to_) std::tie(counted_to_, line_) = std::pair(0, 1);
    line_ += std::count(source_.text.begin() + counted_to_, source_.text.begin() + offset, '\n');
    counted_to_ = offset;
    return line_;
  }

  const Source& source_;
  pugi::xml_document document_;
  mutable ptrdiff_t counted_to_ = 0;
  mutable size_t line_ = 1;
};

}  // namespace orbitmc
