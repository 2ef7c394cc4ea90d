// What a user asked for, checked against a command's table of options. The command line, the C++
// interface and Python each make one of these in their own way, and share all that follows.
#pragma once

#include <map>

#include "host/answers/common/settings.hpp"
#include "host/options/options.hpp"

namespace orbitmc {

class Request {
 public:
  /// The keys are names without dashes. A flag may have no text.
  using Given = std::map<std::string, std::optional<std::string>>;

  /// The table must outlive the request. Throws InputError for an unknown option or a bad value.
  Request(std::string command, const std::vector<Option>& table, std::vector<std::string> models,
          const Given& given);

  [[nodiscard]] const std::string& command() const { return command_; }
  [[nodiscard]] const std::string& model() const { return models_[0]; }
  /// Only a study has several.
  [[nodiscard]] const std::vector<std::string>& models() const { return models_; }
  /// Returns the same request for one of the models.
  [[nodiscard]] Request of_model(size_t index) const;
  /// Gives an option a new value, or with none its default. One that the command lacks is ignored.
  void set(const Option& row, const std::optional<std::string>& text);
  [[nodiscard]] bool is_given(const Option& row) const { return find(row) != nullptr; }
  [[nodiscard]] const std::vector<Option>& table() const { return *table_; }

  // Each gives the option's default, or nothing, where it was not given.
  [[nodiscard]] bool flag(const Option& row) const { return choice(row) != 0; }
  [[nodiscard]] std::optional<uint64_t> count(const Option& row) const;
  [[nodiscard]] std::optional<double> real(const Option& row) const;
  /// The index of the choice, or the enumerator at that place.
  template <class Choice = size_t>
  [[nodiscard]] Choice choice(const Option& row) const {
    return static_cast<Choice>(count(row).value_or(0));
  }
  [[nodiscard]] std::string text(const Option& row) const;
  [[nodiscard]] std::vector<Sampler> samplers() const;

  [[nodiscard]] ModelOptions model_options() const;
  [[nodiscard]] RuntimeOptions runtime_options() const;
  [[nodiscard]] RunOptions run_options() const;
  /// The numbers of an option that was given a list, in their order. Otherwise it is empty.
  [[nodiscard]] std::vector<double> list(const Option& row) const;
  /// A request for each value of that option's list, or else this one.
  [[nodiscard]] std::vector<Request> each(const Option& row) const;
  [[nodiscard]] double max_seconds() const { return real(option::kMaxSeconds).value_or(INFINITY); }
  /// The files that it reads.
  [[nodiscard]] std::vector<std::string> inputs() const;

  /// Lines that are equal exactly for runs with the same result, the seed aside.
  [[nodiscard]] std::vector<std::string> fingerprint(const Model& model,
                                                     const GroupOptions& group) const;

 private:
  struct Value {
    std::string text;  ///< The text is the same for every way of writing the value.
    uint64_t count = 0;
    double real = 0;
    bool is_default = false;
    /// If there is one, `real` is its number of the largest magnitude.
    std::vector<Value> list = {};
  };

  static Value parse(const Option& row, const std::string& text);
  static Value parse_list(const Option& row, const std::string& text);
  [[nodiscard]] const Value* find(const Option& row) const;

  std::string command_;
  std::vector<std::string> models_;
  const std::vector<Option>* table_;
  std::map<std::string_view, Value> values_;
};

/// The flag is given with its dashes.
[[noreturn]] void reject_option(const std::string& command, const std::vector<Option>& table,
                                const std::string& flag);

}  // namespace orbitmc
