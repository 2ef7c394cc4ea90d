// Questions beyond one variable: joint laws, and the covariances of one variable with all the
// others. Both are answered from the chances of events, in which some variables have given values.
#pragma once

#include "host/model/model.hpp"
#include "host/statistics/replica_statistics.hpp"
#include "kernels/draws/events.hpp"

namespace orbitmc {

using Event = std::vector<kernels::Setting>;

struct JointQuestions {
  std::vector<std::vector<uint32_t>> joints;
  std::optional<uint32_t> centre;  ///< This is the variable whose covariances are wanted.

  [[nodiscard]] bool empty() const { return joints.empty() && !centre; }
};

struct JointAnswers {
  /// In each joint law, the last variable changes fastest.
  std::vector<std::vector<Estimate>> joints;
  std::vector<Estimate> covariances;  ///< These are by variable, and the centre's own is 0.
  bool is_exact = false;

  [[nodiscard]] double largest_error() const;
};

/// Each line of `joints` lists the labels of one law. Throws InputError for a bad label or too
/// large a table.
JointQuestions parse_questions(const Model& model, const std::string& joints,
                               const std::string& centre);

/// All that the questions turn on.
std::vector<Event> events_of(const Model& model, const JointQuestions& questions);

/// What each of some independent replicas found. An exact answer is one replica.
struct EventChances {
  std::function<std::vector<double>(size_t event)> of_event;
  std::function<std::vector<double>(kernels::Setting setting)> of_setting;
  std::function<Estimate(std::span<const double> by_replica)> mean;
  /// This is the least error of an event that was not seen to vary, and could have.
  double grain = 0;
};

JointAnswers answer(const Model& model, const JointQuestions& questions,
                    const EventChances& chances);

/// The fewest edges or factors that lead from the centre to each variable, if any do.
std::vector<std::optional<uint32_t>> distances_from(const Model& model, uint32_t centre);

}  // namespace orbitmc
