// Lays the tables of a guide out as the kernels read them.
#pragma once

#include <map>

#include "host/chains/guided/guide.hpp"
#include "host/methods/exact/orders.hpp"
#include "host/model/simplify/log_table.hpp"

namespace orbitmc {

/// A value whose last use is kNoSite is kept to the end.
inline constexpr uint32_t kNoSite = UINT32_MAX;

class GuideWriter {
 public:
  /// The sites are `order` backwards, and then those of the conditionals backwards, if there are
  /// any.
  GuideWriter(const std::vector<uint32_t>& domains, const VertexOrder& order,
              const std::vector<LogTable>* conditionals);

  /// The tables have the variable last.
  void add_site(uint32_t variable, std::span<const LogTable> quotients);
  /// Makes the particles look ahead, by the zeros of these.
  void add_nogoods(const std::vector<LogTable>& tables);
  Guide finish(double ln_upper);

 private:
  uint32_t append(const std::vector<uint32_t>& words);
  uint32_t add_table(const LogTable& quotient);

  Guide guide_;
  std::vector<uint32_t> sites_;  ///< Each variable has its site here.
  bool keeps_states_;
  std::map<std::vector<uint32_t>, uint32_t> small_tables_;
};

}  // namespace orbitmc
