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
    kResult,   ///< The fingerprint has a line for it. This is the default, and always safe.
    kInModel,  ///< The option goes into the hash of the model.
    kSeed,     ///< The checkpoint stores the value.
    kNone,     ///< Nothing is checked, since the option changes no result.
  };

  std::string_view name;  ///< The name has no dashes in front.
  Type type;
  Section section = Section::kOwn;
  std::string_view help = {};
  Effect effect = Effect::kResult;

  /// Help shows this for the value, where the type's own will not do.
  std::string_view placeholder = {};
  uint64_t least = 1, most = uint64_t{1} << 60;  ///< A count must lie between these.
  std::string_view word = {};  ///< A count may be this word instead, which the command resolves.
  std::optional<double> usual = {};  ///< This is the default of a real number.
  bool takes_list = false;           ///< A list is A,B,C, or for real numbers also FROM:TO:COUNT.
  bool repeats = false;              ///< Each use then adds a line to its text.
  Names (*choices)() = nullptr;      ///< The first choice is the default.
  std::string_view extensions = {};  ///< An output may have these, which spaces separate.

  /// Stands for the value in a fingerprint, where that names a file whose content is what matters.
  std::string (*digest)(const std::string& text, const Model& model,
                        const GroupOptions& group) = nullptr;

  std::string_view keyword = {};      ///< Python uses this where the name will not do.
  std::string_view python_type = {};  ///< This is given where Python takes more than the type says.

  /// Returns the same option, as one command describes it.
  [[nodiscard]] constexpr Option saying(std::string_view own_help,
                                        std::string_view own_extensions = {}) const {
    Option row = *this;
    row.help = own_help;
    row.extensions = own_extensions;
    return row;
  }

  /// Returns the same option, for a command that runs once for each of several values.
  [[nodiscard]] constexpr Option listed(std::string_view own_help,
                                        std::string_view in_python) const {
    Option row = saying(own_help);
    row.takes_list = true;
    row.python_type = in_python;
    return row;
  }

  [[nodiscard]] std::string flag() const { return "--" + std::string(name); }
  /// Returns a placeholder such as N or FILE, or nothing for a flag.
  [[nodiscard]] std::string value_name() const;
  /// The help, with the choices and the default.
  [[nodiscard]] std::string description() const;
  [[nodiscard]] Names extension_list() const;
};

std::string_view title_of(Option::Section section);

}  // namespace orbitmc
