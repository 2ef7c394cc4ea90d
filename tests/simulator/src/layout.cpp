// Basic blocks are put in topological order with each loop contiguous and closed by a single
// backward jump. Lanes that run ahead then wait at the join after an if, at the end of an
// iteration, and after a loop.
#include <algorithm>

#include "program.h"

namespace ptxrun {
namespace {

class Layout {
 public:
  explicit Layout(const std::vector<Instr>& code) : code_(code) {
    findBlocks();
    orderRegion(0, kNone);
  }

  std::vector<Instr> emit() {
    std::vector<Instr> out;
    std::vector<u32> starts;
    for (u32 at = 0; at < order_.size(); ++at) {
      const BasicBlock& b = blocks_[order_[at].block];
      // A backward edge goes to the end of its loop instead. Targets are positions in order_ for
      // now.
      const auto edgeTo = [&](u32 to) {
        return blocks_[to].position > at ? blocks_[to].position : blocks_[to].latchPosition;
      };
      const auto jump = [&](u32 to) {
        out.push_back({.flow = Flow::Branch, .target = to, .origin = code_[b.end - 1].origin});
      };
      starts.push_back(out.size());
      if (order_[at].isLatch) {
        jump(b.position);
        continue;
      }
      out.insert(out.end(), code_.begin() + b.begin, code_.begin() + b.end);
      if (b.taken != kNone) out.back().target = edgeTo(b.taken);
      if (b.next != kNone && edgeTo(b.next) != at + 1) jump(edgeTo(b.next));
    }
    for (Instr& in : out)
      if (in.flow == Flow::Branch) in.target = starts[in.target];
    return out;
  }

 private:
  static constexpr u32 kNone = ~0u;

  struct BasicBlock {
    u32 begin, end, taken = kNone, next = kNone;
    u32 visit = 0;  // depth-first number; 0 while unvisited, kNone once assigned to a component
    u32 position = 0, latchPosition = 0;
  };
  struct Item {
    u32 block;
    bool isLatch;
  };
  using Components = std::vector<std::vector<u32>>;

  void findBlocks() {
    std::vector<bool> leads(code_.size() + 1);
    leads[0] = true;
    for (u32 i = 0; i < code_.size(); ++i) {
      if (code_[i].flow == Flow::Branch) leads[code_[i].target] = true;
      if (code_[i].flow == Flow::Branch || code_[i].flow == Flow::Leave) leads[i + 1] = true;
    }
    std::vector<u32> blockOf;
    for (u32 i = 0; i < code_.size(); ++i) {
      if (leads[i]) blocks_.push_back({i, i});
      ++blocks_.back().end;
      blockOf.push_back(blocks_.size() - 1);
    }
    for (BasicBlock& b : blocks_) {
      const Instr& last = code_[b.end - 1];
      if (last.flow == Flow::Branch) b.taken = blockOf[last.target];
      if (last.guard != kTrueSlot || (last.flow != Flow::Branch && last.flow != Flow::Leave))
        b.next = blockOf[b.end];
    }
  }

  // Tarjan's strongly connected components, ignoring edges into `header`. Each component starts
  // with its root.
  u32 findComponents(u32 index, u32 header, Components& components) {
    BasicBlock& b = blocks_[index];
    u32 low = b.visit = ++visits_;
    const size_t base = stack_.size();
    stack_.push_back(index);
    for (u32 to : {std::max(b.taken, b.next), std::min(b.taken, b.next)})
      if (to != kNone && to != header)
        low = std::min(
            low, blocks_[to].visit ? blocks_[to].visit : findComponents(to, header, components));
    if (low < b.visit) return low;
    components.emplace_back(stack_.begin() + base, stack_.end());
    stack_.resize(base);
    for (u32 member : components.back()) blocks_[member].visit = kNone;
    return kNone;
  }

  // Orders the unvisited blocks reachable from `start`, recursing into loops.
  void orderRegion(u32 start, u32 header) {
    Components components;
    findComponents(start, header, components);
    for (auto c = components.rbegin(); c != components.rend(); ++c) {
      const u32 root = c->front();
      BasicBlock& b = blocks_[root];
      if (root != header && (c->size() > 1 || b.taken == root)) {
        for (u32 member : *c) blocks_[member].visit = 0;
        orderRegion(root, root);
        b.latchPosition = order_.size();
        order_.push_back({root, true});
      } else {
        b.position = order_.size();
        order_.push_back({root, false});
      }
    }
  }

  const std::vector<Instr>& code_;
  std::vector<BasicBlock> blocks_;
  std::vector<Item> order_;
  std::vector<u32> stack_;
  u32 visits_ = 0;
};

}  // namespace

std::vector<Instr> layOutForReconvergence(const std::vector<Instr>& code) {
  return Layout(code).emit();
}

}  // namespace ptxrun
