// Four lanes in whatever the compiler's default target has: SSE2, NEON or scalar registers.
#include "kernels/cpu/simd_kernels.hpp"
#include "kernels/cpu/vector_lanes.hpp"

namespace orbitmc::kernels {
namespace {

using Vector = uint32_t __attribute__((vector_size(16)));
using Reals = float __attribute__((vector_size(16)));

struct PortableLanes : VectorLanes<Vector, Reals> {};

template <int Halves>
class PortableBoard : public VectorBoard<PortableLanes, Halves> {
 public:
  using Base = VectorBoard<PortableLanes, Halves>;

  explicit PortableBoard(const uint64_t* neighbours) : neighbours_(neighbours) {}

  [[nodiscard]] typename Base::Set neighbours(Vector vertex) const {
    const uint64_t sets[] = {neighbours_[vertex[0]], neighbours_[vertex[1]], neighbours_[vertex[2]],
                             neighbours_[vertex[3]]};
    return Base::load(sets);
  }

  static constexpr auto permute = ScalarBoard::permute;
  static constexpr auto row = ScalarBoard::row;
  static constexpr auto gather = ScalarBoard::gather;
  static constexpr auto multiply = ScalarBoard::multiply;

 private:
  const uint64_t* neighbours_;
};

template <int Vertices>
using Board = PortableBoard<halves_for(Vertices)>;

}  // namespace

const SimdKernels kPortableKernels = make_simd_kernels<Board>("portable");

}  // namespace orbitmc::kernels
