// Weighted mini-buckets (Liu and Ihler 2011). Where summing a variable out would make too large a
// table, its tables are dealt into K smaller groups, and each is summed by itself at the power K.
// By Hölder's inequality the product of the results is never below the true sum, so the end is a
// bound on Z. Weight is first shifted among the groups until they agree on the variable's marginal,
// which tightens it.
//
// Read backwards, the same tables are a proposal whose importance weights never exceed that bound.
#pragma once

#include "host/chains/guided/guide.hpp"
#include "host/methods/exact/orders.hpp"
#include "host/model/simplify/simplify.hpp"

namespace orbitmc {

/// The most entries of one table with which making the guide takes about `work`, and `bytes`.
uint64_t table_limit(const TableModel& core, const VertexOrder& order, double work, double bytes);

struct GuideRequest {
  const TableModel& core;
  const VertexOrder& order;  ///< The order covers whole components of the core.
  double ln_rest;  ///< This is the part of ln Z from the constant and the other components.
  uint64_t table_limit;
  bool looks_ahead;
  /// Null unless whole states are wanted.
  const std::vector<LogTable>* conditionals;
};

Guide make_guide(const GuideRequest& request, const std::function<void()>& poll);

}  // namespace orbitmc
