// Tables that are being rewritten. Each is kept in its least form: it has no variable that makes no
// difference to it, and no other table has the same scope.
#pragma once

#include <optional>
#include <unordered_map>

#include "host/model/simplify/log_table.hpp"

namespace orbitmc {

class TableSet {
 public:
  explicit TableSet(size_t variables) : by_variable_(variables), degrees_(variables) {}

  /// Returns its number, unless it was a constant.
  std::optional<uint32_t> add(LogTable table);
  /// Null once it has been taken or merged.
  [[nodiscard]] const LogTable* find(uint32_t number) const {
    return tables_[number].logs.empty() ? nullptr : &tables_[number];
  }
  [[nodiscard]] uint32_t degree(uint32_t variable) const { return degrees_[variable]; }
  const std::vector<uint32_t>& numbers_with(uint32_t variable);
  std::vector<LogTable> take_with(uint32_t variable);
  std::vector<LogTable> take_all();

  double constant = 0;

 private:
  struct ScopeHash {
    size_t operator()(const std::vector<uint32_t>& scope) const;
  };

  LogTable take(uint32_t number);

  std::vector<LogTable> tables_;
  std::vector<std::vector<uint32_t>> by_variable_;  ///< A list may still name tables that are gone.
  std::vector<uint32_t> degrees_;
  std::unordered_map<std::vector<uint32_t>, uint32_t, ScopeHash> by_scope_;
};

}  // namespace orbitmc
