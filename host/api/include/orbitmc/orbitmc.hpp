// The public interface of orbitmc: the program's commands, on models from files or from code.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#pragma GCC visibility push(default)

namespace orbitmc::api {

/// Reports bad input or options, with the message that the program would print.
struct InputError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// A run was stopped before it had anything to give.
struct Interrupted : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Variables are numbered from 0, in the order of their labels, which must differ.
class Model {
 public:
  /// A path, or a built-in name such as "grid:5". It is read by each run, under that run's options.
  static Model named(std::string name);
  /// The hard-core model of a graph.
  static Model graph(std::vector<std::string> labels,
                     const std::vector<std::pair<uint32_t, uint32_t>>& edges);
  /// A factor model, so far without factors.
  static Model variables(std::vector<std::string> labels,
                         const std::vector<uint32_t>& domain_sizes);

  /// Gives each vertex of a graph a weight. The option "vertex-weights" makes them count.
  void set_vertex_weights(std::vector<double> weights);
  /// Literals are (Boolean variable, the value that satisfies it). A state that satisfies the
  /// clause gains the factor e^weight. Without a weight, the clause must hold.
  void add_clause(const std::vector<std::pair<uint32_t, bool>>& literals,
                  std::optional<double> weight = std::nullopt);
  /// The logarithm of a weight for each assignment of the scope, its last variable changing
  /// fastest. Minus infinity forbids one.
  void add_table(const std::vector<uint32_t>& scope, std::vector<double> log_weights);
  /// Says that the log-weights are the negative of an energy, on spins or else on bits. `map` then
  /// reports the energy, and a spin's first value may be given as -1.
  void declare_energy(bool on_spins);

  Model(Model&&) noexcept;
  Model& operator=(Model&&) noexcept;
  ~Model();

  struct Data;

 private:
  Model();
  std::unique_ptr<Data> data_;
  friend struct Runner;
};

/// An option of the program, without its dashes: {"chains", 1024}, {"sampler", "gibbs"}, {"list"}.
struct Option {
  Option(const char* flag) : name(flag) {}
  Option(std::string option, std::optional<std::string> text)
      : name(std::move(option)), value(std::move(text)) {}
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Option(std::string option, Number number)
      : name(std::move(option)),
        value(std::is_integral_v<Number> ? std::to_string(number)
                                         : shortest(static_cast<double>(number))) {}

  std::string name;
  std::optional<std::string> value;

 private:
  static std::string shortest(double number);
};

struct Draws {
  size_t chains = 0, draws = 0, variables = 0;
  size_t value_bytes = 1;      ///< This is 2 where a domain has over 256 values.
  std::vector<uint8_t> bytes;  ///< The layout is [chain][draw][variable].

  [[nodiscard]] unsigned operator()(size_t chain, size_t draw, size_t variable) const {
    const size_t at = ((chain * draws + draw) * variables + variable) * value_bytes;
    return value_bytes == 1 ? bytes.at(at) : bytes.at(at) | bytes.at(at + 1) << 8;
  }
};

class Result {
 public:
  std::string json;  ///< This is what --json prints.
  std::string text;  ///< This is what the program prints without --json.
  /// The list is empty unless the result should not be trusted, or the input was read in an
  /// unexpected way.
  std::vector<std::string> warnings;
  Draws draws;                      ///< Only `sample` gives these.
  std::vector<std::string> labels;  ///< These name the variables of the draws.

  /// A field, by its JSON pointer, such as "/ln_z" or "/marginals/0/p/1". Each throws
  /// std::out_of_range if there is none of that type. A null number is NaN.
  [[nodiscard]] double number(const std::string& pointer) const;
  [[nodiscard]] std::string string(const std::string& pointer) const;
  /// The length of a list.
  [[nodiscard]] size_t size(const std::string& pointer) const;

  /// What the program notes of this machine, such as that CUDA failed to start and the CPU was
  /// used.
  [[nodiscard]] std::vector<std::string> remarks() const;

  struct Fields;

 private:
  std::shared_ptr<Fields> fields_;
  friend struct Runner;
};

/// Lets other threads watch a run, and stop it.
class Control {
 public:
  Control();
  /// The run saves its checkpoint, and returns a partial result or throws Interrupted.
  void stop();
  /// A line of at most `columns` characters with a bar and the time left; empty between phases.
  [[nodiscard]] std::string progress(size_t columns) const;

  struct State;

 private:
  std::shared_ptr<State> state_;
  friend struct Runner;
};

/// Runs a command of the program, such as "logz". Throws InputError, Interrupted, or another
/// std::exception for a failure while running. Runs may be concurrent.
Result run(const std::string& command, const Model& model, const std::vector<Option>& options = {},
           const Control& control = {});

/// Runs a command on several models. The result has one for each point, under "/runs".
Result study(const std::string& command, const std::vector<const Model*>& models,
             const std::vector<Option>& options = {}, const Control& control = {});

std::string version();

}  // namespace orbitmc::api

#pragma GCC visibility pop
