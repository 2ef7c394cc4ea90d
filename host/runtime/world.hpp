// The few things that the processes of one run, its ranks, say to each other. MPI is behind this
// interface, in a module of its own.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <vector>

namespace orbitmc {

/// The processes of one run. All of them run the same analysis, each on its share of the chains,
/// and must make the same calls here in the same order. The base class is a process on its own.
class World {
 public:
  virtual ~World() = default;

  [[nodiscard]] virtual unsigned rank() const { return 0; }
  [[nodiscard]] virtual unsigned size() const { return 1; }
  /// A number that the ranks of one machine share, and how many they are.
  [[nodiscard]] virtual unsigned machine() const { return 0; }
  [[nodiscard]] virtual unsigned local_size() const { return 1; }

  /// Gives every rank what all have, in the order of ranks.
  virtual std::string concatenate(std::string own) { return own; }
  /// Replaces each value by the largest that any rank has there.
  virtual void maximise(std::span<double> /*values*/) {}

  struct Ending {
    int status;
    bool speaks;  ///< This is the rank to say what went wrong.
    bool alone;   ///< This rank failed while others worked on.
  };
  /// The last two calls: settle on an exit status, and go. One that is alone takes the job down.
  virtual Ending finish(int status) { return {status, true, false}; }
  virtual void leave(Ending /*ending*/) {}

  double largest(double value) {
    maximise({&value, 1});
    return value;
  }

  template <class T>
  std::vector<T> concatenated(std::vector<T> own) {
    if (size() == 1) return own;
    const std::string all =
        concatenate({reinterpret_cast<const char*>(own.data()), own.size() * sizeof(T)});
    own.resize(all.size() / sizeof(T));
    if (!all.empty()) std::memcpy(own.data(), all.data(), all.size());
    return own;
  }
};

}  // namespace orbitmc
