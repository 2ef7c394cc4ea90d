// Lets a command go on from where it was stopped. It holds the finished runs and the one under way,
// and the setup that they share: the tables of the law and the moves, which give their sums
// meaning. It holds no decision of a policy. Those are made again from the runs.
#pragma once

#include <functional>
#include <set>

#include "host/checkpoint/records.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

/// One that is default-made stores nothing, and costs nothing.
class Checkpoint {
 public:
  using Transfer = std::function<void(Archive&)>;

  struct Options {
    std::string name;
    std::vector<std::string> fingerprint;
    std::optional<uint64_t> seed;  ///< Without a seed, the file's is used, or else `drawn_seed`.
    uint64_t drawn_seed;
    double interval;  ///< This many seconds pass between saves.
    std::function<void(const std::string& bytes)> store;
    std::string release = {};
  };

  Checkpoint() = default;
  /// The saved bytes are what the file held, if anything. Throws InputError if they are of another
  /// command.
  Checkpoint(Options options, std::string_view saved, const Model& model);

  [[nodiscard]] bool enabled() const { return options_.store != nullptr; }
  [[nodiscard]] const std::string& name() const { return options_.name; }
  [[nodiscard]] const Heading& heading() const { return heading_; }
  [[nodiscard]] std::optional<uint64_t> resumed_from_step() const { return resumed_from_; }
  void set_step(uint64_t step) { heading_.step = step; }
  void use_round(uint32_t round) { heading_.rounds = std::max(heading_.rounds, round); }

  /// Stores a part of the setup. If one of that name is stored, it replaces the value instead.
  template <class Value>
  void settle(const std::string& name, Value& value) {
    if (!enabled()) return;
    const std::string path = kSetupRecords + name;
    const auto transfer = [&](Archive& archive) { archive("plan", value); };
    claim(path);
    has(path) ? load(path, transfer) : save(path, transfer);
  }

  /// Throws std::logic_error for the second user of a record, who would get what the first stored.
  void claim(const std::string& path);
  [[nodiscard]] bool has(const std::string& path) const { return records_.contains(path); }
  void load(const std::string& path, const Transfer& transfer) const;
  /// Replaces the record, and all whose names lie within its own.
  void save(const std::string& path, const Transfer& transfer);

  /// Writes the file if the interval has passed, or if this is the `last` chance: after it the
  /// command will be cut short, and nothing more is written. `refresh` is called first.
  void offer(double seconds, bool last, const std::function<void()>& refresh = {});

  /// Throws InputError, naming the file, for stored work that cannot go on.
  [[noreturn]] void refuse(std::string_view why) const;

 private:
  Options options_{};
  Heading heading_;
  Records records_;
  std::optional<uint64_t> resumed_from_;
  double saved_at_ = 0;
  bool frozen_ = false;
  std::set<std::string> claimed_;
};

}  // namespace orbitmc
