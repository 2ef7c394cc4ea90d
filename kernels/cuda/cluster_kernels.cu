// Cluster moves on a GPU. A flood takes as many passes as its cluster is long, which no launch can
// bound. So each chain's clusters are found as a union-find forest, with a thread for each link and
// chain, in a fixed number of short launches. The clusters are the same, and so are the bits.
#include <cuda/atomic>

#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {
namespace {

/// The trees of one chain's nodes. Node n is numbered n + 1, and all seeds hang from number 0.
/// Adjacent lanes have adjacent chains, so a warp that looks at one node reads one line.
class Forest {
 public:
  static constexpr uint32_t kSeeds = 0;

  __device__ explicit Forest(uint32_t* parents) : parents_(parents) {}

  __device__ void plant(uint32_t node, bool is_seed) const {
    parents_[size_t{node} * kColumnChains] = is_seed ? kSeeds : node + 1;
  }

  /// Halves the path as it goes. Other threads may do so too, since any ancestor is a valid parent.
  __device__ uint32_t root(uint32_t number) const {
    for (uint32_t above = parent(number); above != number;) {
      const uint32_t further = parent(above);
      if (further != above) at(number).store(further, cuda::memory_order_relaxed);
      number = further;
      above = further == above ? further : parent(further);
    }
    return number;
  }

  __device__ void join(uint32_t a, uint32_t b) const {
    // Hanging roots in a scrambled order keeps trees shallow, where the nodes' own order would make
    // a path into one long branch. Number 0 comes first in it, and so stays a root.
    constexpr uint32_t kScramble = 2654435769;
    for (a = root(a), b = root(b); a != b; a = root(a), b = root(b)) {
      const bool a_stays = a * kScramble < b * kScramble;
      uint32_t hung = a_stays ? b : a;
      if (at(hung).compare_exchange_strong(hung, a_stays ? a : b, cuda::memory_order_relaxed))
        return;
    }
  }

 private:
  using Parent = cuda::atomic_ref<uint32_t, cuda::thread_scope_device>;

  __device__ Parent at(uint32_t number) const {
    return Parent(parents_[size_t{number - 1} * kColumnChains]);
  }
  __device__ uint32_t parent(uint32_t number) const {
    return number == kSeeds ? kSeeds : at(number).load(cuda::memory_order_relaxed);
  }

  uint32_t* parents_;
};

enum class Stage { kPlant, kJoin, kGather };

/// A warp takes one node or link of one column, and the grid's y counts columns from
/// `first_column`.
template <Stage Kind, class Job>
__global__ void __launch_bounds__(kBlockThreads)
    forest_step_kernel(const Job job, uint32_t first_column) {
  const uint32_t column = first_column + blockIdx.y;
  const uint32_t item = blockIdx.x * blockDim.y + threadIdx.y;
  const ClusterTurn turn = job.turn_of(column);
  if (item >= (Kind == Stage::kJoin ? turn.links : turn.nodes)) return;
  const Forest forest(job.parents + size_t{blockIdx.y} * job.members.vertices * kColumnChains +
                      threadIdx.x);
  if constexpr (Kind == Stage::kPlant) {
    forest.plant(item, item % turn.seed_stride == job.first_seed(turn, column));
  } else if constexpr (Kind == Stage::kJoin) {
    const ClusterLink link = job.tables.links[turn.first_link + item];
    if ((job.bonds.column(column)[size_t{item} * kRowWords] >> threadIdx.x & 1) != 0)
      forest.join(link.a + 1, link.b + 1);
  } else {
    const uint32_t chains = __ballot_sync(kAllLanes, forest.root(item + 1) == Forest::kSeeds);
    if (threadIdx.x == 0) job.members.column(column)[size_t{item} * kRowWords] = chains;
  }
}

/// Adjacent threads take adjacent columns, and so many read a whole sector of a row.
constexpr uint32_t kBondColumns = kBlockThreads / kColumnParts;

struct PartOfThread {
  static constexpr uint32_t kSize = kColumnParts;
  static __device__ uint32_t rank() { return threadIdx.y; }
};

/// A part's links share a random stream, so one thread takes them: `count` at a time, after `done`.
template <class Job>
__global__ void __launch_bounds__(kBlockThreads, 4)
    bond_step_kernel(const Job job, uint32_t done, uint32_t count) {
  const uint32_t column = blockIdx.x * kBondColumns + threadIdx.x;
  const ClusterTurn turn = job.turn_of(column);
  for_each_part(PartOfThread{}, turn.links, [&](uint32_t part, uint32_t first, uint32_t last) {
    if (first + done < last)
      job.template draw_bonds<ScalarLanes>(turn, column, part, first + done,
                                           min(last, first + done + count));
  });
}

template <class Job>
__global__ void __launch_bounds__(kBlockThreads)
    swap_step_kernel(const Job job, uint32_t blocks_per_tile) {
  const uint32_t column = blockIdx.x / blocks_per_tile * kRowWords + threadIdx.x;
  const uint32_t node = blockIdx.x % blocks_per_tile * blockDim.y + threadIdx.y;
  const ClusterTurn turn = job.turn_of(column);
  if (node < turn.nodes) job.template swap_members<ScalarLanes>(turn, column, node);
}

__global__ void count_move_kernel(uint32_t* moves_made) {
  ++moves_made[blockIdx.x * kRowWords + threadIdx.x];
}

template <class Job>
void launch_cluster_move(const Job& job, LaunchShape shape) {
  const uint32_t tiles = job.bonds.tiles;
  const uint32_t columns = tiles * kRowWords;
  const uint32_t nodes = job.members.vertices;
  const uint32_t links = job.bonds.vertices;
  const uint32_t at_once =
      shape.items_per_launch(uint64_t{columns} * kColumnParts, job.sites.kLinkReads);
  for (uint32_t done = 0; done < blocks_for(links, kColumnParts); done += at_once)
    shape.start(bond_step_kernel<Job>, columns / kBondColumns, dim3(kBondColumns, kColumnParts), 0,
                job, done, at_once);

  const dim3 warps(kWarp, kBlockThreads / kWarp);
  const uint32_t most = std::min(job.forest_columns, kMaxGridY);
  for (uint32_t first = 0; first < columns; first += most) {
    const auto grid = [&](uint32_t items) {
      return dim3(blocks_for(items, warps.y), std::min(most, columns - first));
    };
    shape.start(forest_step_kernel<Stage::kPlant, Job>, grid(nodes), warps, 0, job, first);
    shape.start(forest_step_kernel<Stage::kJoin, Job>, grid(links), warps, 0, job, first);
    shape.start(forest_step_kernel<Stage::kGather, Job>, grid(nodes), warps, 0, job, first);
  }

  const dim3 rows(kRowWords, kBlockThreads / kRowWords);
  const uint32_t blocks_per_tile = blocks_for(nodes, rows.y);
  shape.start(swap_step_kernel<Job>, tiles * blocks_per_tile, rows, 0, job, blocks_per_tile);
  shape.start(count_move_kernel, tiles, kRowWords, 0, job.moves_made);
}

}  // namespace

template <>
void launch(const ClusterJob<SlicedSites>& job, LaunchShape shape) {
  launch_cluster_move(job, shape);
}

template <>
void launch(const ClusterJob<CellSites>& job, LaunchShape shape) {
  launch_cluster_move(job, shape);
}

}  // namespace orbitmc::kernels
