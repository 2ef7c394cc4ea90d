// An option is one row of data. Parsing, help, a checkpoint's fingerprint, Python's keywords and
// the manual's page of options are all made from the rows, so none of them can forget one.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/model/model_group.hpp"

namespace orbitmc {

struct Option {
  using Names = std::vector<std::string>;

  enum class Type {
    kFlag,
    kCount,
    kPositive,
    kReal,
    kBytes,
    kChoice,
    kSampler,
    kSamplerNames,
    kText,
    kInput,
    kOutput
  };

  /// Where help lists it, in this order.
  enum class Section { kOwn, kChain, kRun, kMachine, kModel, kOutput };

  /// How a checkpoint makes sure that a resumed run has the same value.
  enum class Effect {
    kResult,   ///< by a line of its fingerprint. This is the default, and always safe
    kInModel,  ///< by the hash of the model, which the option goes into
    kSeed,     ///< by storing it
    kNone,     ///< it need not, since the option changes no result
  };

  std::string_view name;  ///< without the dashes
  Type type;
  Section section = Section::kOwn;
  std::string_view help = {};
  Effect effect = Effect::kResult;

  std::string_view placeholder = {};  ///< for the value in help, where the type's own will not do
  uint64_t least = 1, most = uint64_t{1} << 60;  ///< of a count
  std::string_view word = {};        ///< that a count may be instead, which the command resolves
  std::optional<double> usual = {};  ///< the default of a real number
  bool takes_list = false;           ///< as A,B,C, or for real numbers also as FROM:TO:COUNT
  bool repeats = false;              ///< Each use then adds a line to its text.
  Names (*choices)() = nullptr;      ///< the first is the default
  std::string_view extensions = {};  ///< those that an output may have, with spaces between

  /// Stands for the value in a fingerprint, where that names a file whose content is what matters.
  std::string (*digest)(const std::string& text, const Model& model,
                        const GroupOptions& group) = nullptr;

  std::string_view keyword = {};      ///< in Python, where the name will not do
  std::string_view python_type = {};  ///< where it takes more than the type says

  /// The same option, as one command describes it.
  [[nodiscard]] constexpr Option saying(std::string_view own_help,
                                        std::string_view own_extensions = {}) const {
    Option row = *this;
    row.help = own_help;
    row.extensions = own_extensions;
    return row;
  }

  /// The same option, for a command that runs once for each of several values.
  [[nodiscard]] constexpr Option listed(std::string_view own_help,
                                        std::string_view in_python) const {
    Option row = saying(own_help);
    row.takes_list = true;
    row.python_type = in_python;
    return row;
  }

  [[nodiscard]] std::string flag() const { return "--" + std::string(name); }
  /// Such as N or FILE. Empty for a flag.
  [[nodiscard]] std::string value_name() const;
  /// The help, with the choices and the default.
  [[nodiscard]] std::string description() const;
  [[nodiscard]] Names extension_list() const;
};

std::string_view title_of(Option::Section section);

}  // namespace orbitmc
