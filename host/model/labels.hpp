// Most variables are only numbered, so their labels take no memory unless a file names them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace orbitmc {

/// The names of a model's variables: those that its file gave, or consecutive numbers.
class Labels {
 public:
  Labels() = default;
  Labels(uint32_t count, uint32_t first_number) : count_(count), first_number_(first_number) {}
  explicit Labels(std::vector<std::string> names)
      : names_(std::move(names)), count_(names_.size()) {}

  [[nodiscard]] uint32_t size() const { return count_; }
  std::string operator[](uint32_t variable) const {
    return names_.empty() ? std::to_string(first_number_ + variable) : names_[variable];
  }

 private:
  std::vector<std::string> names_;
  uint32_t count_ = 0;
  uint32_t first_number_ = 0;
};

}  // namespace orbitmc
