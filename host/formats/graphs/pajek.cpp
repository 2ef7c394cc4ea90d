// Pajek's sections: `*Vertices` with their labels, and then edges or arcs as rows, as lists of
// neighbours or as a matrix. A project file holds several networks, and partitions and vectors.
#include <map>

#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
namespace {

class PajekReader {
 public:
  PajekReader(const Source& source, const ModelOptions& options)
      : source_(source), options_(options), lines_(source) {}

  GraphFile read() {
    uint64_t networks = 0;
    bool is_network = true;
    bool is_wanted = false;
    for (int seen = 0; lines_.next_content("%#"); ++seen) {
      if (!lines_.text().starts_with('*')) {
        if (section_.empty() && seen >= kMostTitleLines)
          lines_.fail("expected '*Vertices N', found {}", excerpt(lines_.text()));
        if (is_wanted) read_row();
        continue;
      }
      if (is_wanted) end_section();
      section_ = lower_case(lines_.words()[0]);
      if (section_ == "*vertices") {
        is_wanted = is_network && ++networks == std::max<uint64_t>(options_.graph_index, 1);
        if (is_wanted) read_sizes();
      } else if (!section_.starts_with("*edges") && !section_.starts_with("*arcs") &&
                 section_ != "*matrix") {
        is_network = section_ == "*network";
        if (!is_network && section_ != "*partition" && section_ != "*vector" &&
            section_ != "*permutation" && section_ != "*cluster")
          lines_.fail("orbitmc does not read Pajek's {}; remove that section", excerpt(section_));
        is_wanted = false;
      } else if (networks == 0) {
        lines_.fail("expected '*Vertices N' above the edges; add that line");
      }
    }
    if (is_wanted) end_section();
    file_.graphs = networks;
    chosen_graph(source_, options_, networks);
    file_.directed = !is_symmetric(arcs_);
    NodeTable names;
    for (uint32_t vertex = 0; !labels_.empty() && vertex < vertices_; ++vertex)
      names.declare(labels_.contains(vertex) ? labels_[vertex] : std::to_string(vertex + 1));
    file_.name(Labels(vertices_, 1), names);
    return std::move(file_);
  }

 private:
  /// A network of two modes also says how many vertices have the first.
  void read_sizes() {
    const auto& words = lines_.words();
    vertices_ = lines_.count(words.size() > 1 ? words[1] : "", "the number of vertices");
    check_graph_size(lines_.place(), static_cast<double>(vertices_), 0);
    first_mode_ = words.size() > 2 ? parse_count(words[2]).value_or(0) : 0;
    if (first_mode_ >= vertices_) first_mode_ = 0;
  }

  [[nodiscard]] uint64_t matrix_cells() const {
    return (first_mode_ == 0 ? vertices_ : first_mode_) * (vertices_ - first_mode_);
  }

  void end_section() {
    if (section_ == "*matrix" && std::exchange(cells_, 0) != matrix_cells())
      lines_.fail("the matrix needs {} entries; it may be cut short", matrix_cells());
  }

  void read_row() {
    split_fields(lines_.text(), ' ', words_);
    if (section_ == "*matrix") return read_cells();
    const uint32_t vertex = lines_.vertex(words_[0], vertices_);
    if (section_ == "*vertices") {
      if (words_.size() > 1 && !labels_.try_emplace(vertex, unquoted(words_[1])).second)
        lines_.fail("vertex {} is listed twice; keep one", vertex + 1);
    } else if (section_.ends_with("list")) {
      for (size_t at = 1; at < words_.size(); ++at)
        add({vertex, lines_.vertex(words_[at], vertices_)}, std::nullopt);
    } else {
      // The weight is optional, and attributes of the drawing may stand in its place.
      const bool has_weight = words_.size() > 2 && parse_real(words_[2]);
      add({vertex, lines_.vertex(words_.size() > 1 ? words_[1] : "", vertices_)},
          has_weight ? std::optional(words_[2]) : std::nullopt);
    }
  }

  void read_cells() {
    const uint64_t columns = vertices_ - first_mode_;
    for (const std::string_view word : words_) {
      const auto entry = parse_real(word);
      if (!entry || cells_ == matrix_cells())
        lines_.fail("the matrix has {} numbers, and {} is none of them", matrix_cells(),
                    excerpt(word));
      if (*entry != 0) add(Edge(cells_ / columns, first_mode_ + cells_ % columns), word);
      ++cells_;
    }
  }

  void add(Edge edge, std::optional<std::string_view> weight) {
    file_.edges.push_back(edge);
    if (section_.starts_with("*arcs") || (section_ == "*matrix" && first_mode_ == 0))
      arcs_.push_back(edge);
    file_.has_weights |= weight && parse_real(*weight) != 1;
    file_.weigh_edge(weight, options_, [this] { return lines_.place(); });
  }

  const Source& source_;
  const ModelOptions& options_;
  LineReader lines_;
  std::vector<std::string_view> words_;
  std::string section_;
  uint64_t vertices_ = 0, first_mode_ = 0, cells_ = 0;
  std::map<uint32_t, std::string> labels_;
  std::vector<Edge> arcs_;
  GraphFile file_;
};

}  // namespace

GraphFile read_pajek(const Source& source, const ModelOptions& options) {
  return PajekReader(source, options).read();
}

}  // namespace orbitmc
