// Formats that name their vertices by text need those names numbered, each once.
#pragma once

#include <unordered_map>

#include "host/formats/common/text.hpp"

namespace orbitmc {

/// The nodes of a format that names them by text, in order of first appearance. The Unicode forms
/// of one name are one node.
class NodeTable {
 public:
  /// The node's index; a new id gets the next one.
  uint32_t intern(const std::string& id) {
    const auto [entry, is_new] = indices_.try_emplace(composed(id), ids_.size());
    if (is_new) ids_.push_back(id);
    if (!is_new && ids_[entry->second] != id) respelled_ = id;
    return entry->second;
  }

  /// False if the id is taken.
  bool declare(const std::string& id) {
    const size_t next = ids_.size();
    return intern(id) == next;
  }

  [[nodiscard]] std::optional<uint32_t> find(const std::string& id) const {
    const auto found = indices_.find(composed(id));
    return found == indices_.end() ? std::nullopt : std::optional(found->second);
  }

  [[nodiscard]] const std::vector<std::string>& ids() const { return ids_; }

  /// One that came in two forms; empty if none did.
  [[nodiscard]] const std::string& respelled() const { return respelled_; }

 private:
  std::unordered_map<std::string, uint32_t> indices_;
  std::vector<std::string> ids_;
  std::string respelled_;
};

}  // namespace orbitmc
