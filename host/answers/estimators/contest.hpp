// A contest gives each estimator a little work, and then more while that may repay itself. The
// judge says who leads, and the leader goes on to the goal.
#pragma once

#include "host/answers/estimators/estimator.hpp"

namespace orbitmc {

/// The choices of --method.
std::vector<std::string> method_names();

class Contest {
 public:
  /// The question must outlive this.
  explicit Contest(Question& question);

  /// Tries exact sums, usually for about a second, and says whether they have answered.
  bool try_exact(double work = kPromptEffort * kWorkOfUnitEffort);
  /// Tries the method that was named, with a brief check by the others, or else all of them. Then
  /// it takes the leader to its goal. Throws InputError if exact sums were named and are out of
  /// reach.
  void run();
  /// Tries all the estimators that have not yet answered, and takes a new leader to its goal.
  void reopen();
  /// Has annealing make a brief run, unless the model would make even that slow.
  Estimator& anneal_briefly();

  [[nodiscard]] Estimator& winner() const { return *estimators_[winner_]; }
  [[nodiscard]] size_t winner_index() const { return winner_; }
  [[nodiscard]] const std::vector<std::unique_ptr<Estimator>>& estimators() const {
    return estimators_;
  }
  [[nodiscard]] std::vector<Finding> findings() const;
  /// The --method of the estimator at that place.
  [[nodiscard]] std::string_view method_of(size_t index) const;

 private:
  void explore(size_t index, double work);
  /// Gives ever larger budgets to the estimators of that method, or to all.
  void explore_all(std::string_view method);
  [[nodiscard]] std::optional<size_t> leader(std::string_view method) const;
  /// Whether so much more exploring by that estimator may repay itself.
  [[nodiscard]] bool is_worth(size_t index, double work, std::string_view method) const;
  void choose(std::string_view method);

  Question& question_;
  std::vector<std::unique_ptr<Estimator>> estimators_;
  size_t winner_ = 0;
};

/// Whether chains make that method's answer. Otherwise only pilots have used them.
inline bool answers_by_chains(std::string_view method) {
  return method != "exact" && method != "guided";
}

/// Warns of a run that time cut short, or that missed the error asked for. `what` names its error,
/// and a time limit that sized the run is no fault unless that is `rough`.
void warn_of_shortfall(Context& context, const Goal& goal, bool is_stated, std::string_view what,
                       double error, bool cut_short);

}  // namespace orbitmc
