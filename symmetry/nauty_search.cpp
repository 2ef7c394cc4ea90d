#include "symmetry/nauty_search.hpp"

#include <exception>
#include <mutex>
#include <stdexcept>

#include "symmetry/refiner.hpp"

// nauty's header spells thread-local storage as C does.
#define _Thread_local thread_local
#include <nausparse.h>
#include <schreier.h>

namespace orbitmc::symmetry {
namespace {

/// nauty recurses once per level; this many fit a thread's stack.
constexpr int kMaxDepth = 10000;

struct Search {
  Refiner refiner;
  uint64_t max_tree_nodes;
  const std::function<void()>& poll;
  size_t headroom;  ///< nauty allocates fewer bytes than this between two calls of ours
  SearchResult result{};
  std::exception_ptr failure{};
};

// Callbacks carry no context, and the kill flag is process-wide, so searches take turns.
std::mutex search_mutex;
Search* search = nullptr;

/// nauty keeps its work space for the thread's next search, and would lose it with the thread.
struct WorkSpace {
  ~WorkSpace() {
    nauty_freedyn();
    nautil_freedyn();
    nausparse_freedyn();
    schreier_freedyn();
  }
};

/// nauty ends the process when an allocation fails. So it runs only while its next ones would
/// succeed, and this throws std::bad_alloc otherwise.
void require_headroom(size_t bytes) { ::operator delete(::operator new(bytes)); }

/// An exception must not cross nauty's C frames.
template <class Work>
void guarded(const Work& work) {
  try {
    work();
    require_headroom(search->headroom);
  } catch (...) {
    search->failure = std::current_exception();
    nauty_kill_request = 1;
  }
}

void refine_partition(graph* /*graph*/, int* order, int* cell_ends, int level, int* cell_count,
                      int* /*scratch*/, set* active, int* code, int words, int nodes) {
  guarded([&] {
    Refiner& refiner = search->refiner;
    refiner.assign(std::span<const int>(order, nodes),
                   [&](uint32_t place) { return cell_ends[place] <= level; });
    for (int cell = -1; (cell = nextelement(active, words, cell)) >= 0;) refiner.enqueue(cell);
    *code = static_cast<int>((refiner.refine() >> 32) % 077777);  // nauty's range for a code
    std::copy(refiner.order().begin(), refiner.order().end(), order);
    *cell_count = 0;
    for (int cell = 0; cell < nodes; ++*cell_count) {
      cell = static_cast<int>(refiner.cell_end(cell));
      cell_ends[cell - 1] = std::min(cell_ends[cell - 1], level);
    }
    if (++search->result.tree_nodes > search->max_tree_nodes || level > kMaxDepth) {
      nauty_kill_request = 1;
    }
    if (search->poll) search->poll();
  });
}

void record_generator(int /*count*/, int* images, int* /*orbits*/, int /*orbit_count*/,
                      int /*fixed*/, int nodes) {
  guarded([&] { search->result.generators.emplace_back(images, images + nodes); });
}

void record_level(int* /*order*/, int* /*cell_ends*/, int /*level*/, int* /*orbits*/,
                  statsblk* /*stats*/, int point, int index, int /*cell_size*/, int /*cells*/,
                  int /*children*/, int /*nodes*/) {
  if (index == 1 || nauty_kill_request != 0) return;
  guarded([&] {
    search->result.levels.push_back({static_cast<Node>(point), static_cast<uint32_t>(index),
                                     static_cast<uint32_t>(search->result.generators.size())});
  });
}

}  // namespace

SearchResult run_nauty(const ColouredGraph& graph, bool canonical, uint64_t max_tree_nodes,
                       const std::function<void()>& poll) {
  const uint32_t nodes = graph.nodes();
  std::vector<size_t> offsets(graph.offsets.begin(), graph.offsets.end());
  std::vector<int> degrees(nodes);
  for (Node node = 0; node < nodes; ++node) degrees[node] = static_cast<int>(graph.degree(node));
  SG_DECL(sparse);
  sparse.nv = static_cast<int>(nodes);
  sparse.nde = graph.targets.size();
  sparse.v = offsets.data();
  sparse.d = degrees.data();
  sparse.e = reinterpret_cast<int*>(const_cast<Node*>(graph.targets.data()));  // only read

  const std::vector<Node> by_colour = nodes_by_colour(graph);
  std::vector<int> order(by_colour.begin(), by_colour.end());
  std::vector<int> cell_ends(nodes);
  for (uint32_t place = 0; place + 1 < nodes; ++place) {
    cell_ends[place] = graph.colours[order[place]] == graph.colours[order[place + 1]] ? 1 : 0;
  }

  DEFAULTOPTIONS_SPARSEGRAPH(options);
  options.defaultptn = FALSE;
  options.getcanon = canonical ? TRUE : FALSE;
  options.tc_level = 0;  // branch on the first cell that can be; choosing is quadratic in cells
  options.userrefproc = refine_partition;
  options.userautomproc = record_generator;
  options.userlevelproc = record_level;

  // Its work space takes 125 bytes a node and its arrays some 100. A canonical graph is a copy.
  constexpr size_t kBytesPerNode = 256, kLeastBytes = 16384;
  const size_t copied = canonical ? sizeof(int) * graph.targets.size() : 0;
  Search own{Refiner(graph), max_tree_nodes, poll, kLeastBytes + kBytesPerNode * nodes + copied};
  std::vector<int> orbits(nodes);
  statsblk stats;
  SG_DECL(relabelled);
  {
    const std::scoped_lock lock(search_mutex);
    thread_local const WorkSpace freed_with_the_thread;
    require_headroom(own.headroom);
    search = &own;
    sparsenauty(&sparse, order.data(), cell_ends.data(), orbits.data(), &options, &stats,
                canonical ? &relabelled : nullptr);
    own.result.complete = nauty_kill_request == 0;
    nauty_kill_request = 0;
    search = nullptr;
  }
  SG_FREE(relabelled);
  if (own.failure) std::rethrow_exception(own.failure);
  if (own.result.complete && stats.errstatus != 0) throw std::runtime_error("nauty failed");

  SearchResult result = std::move(own.result);
  // Generators of an unfinished level belong to no group whose order is known.
  result.generators.resize(result.levels.empty() ? 0 : result.levels.back().generators);
  if (canonical && result.complete) result.canonical_order.assign(order.begin(), order.end());
  return result;
}

}  // namespace orbitmc::symmetry
