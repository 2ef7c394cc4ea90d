// Turns values into named fields of bytes, and back, by the same calls. A class takes part through
// `void transfer(Archive&)`. The names are the checkpoint's format; see docs/long-runs.md.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace orbitmc {

using Fields = std::map<std::string, std::string>;

struct DamagedArchive : std::runtime_error {
  DamagedArchive() : std::runtime_error("its contents do not fit this run") {}
};

class Archive {
  static_assert(std::endian::native == std::endian::little);

 public:
  static Archive into(Fields& fields) { return {&fields, fields}; }
  static Archive from(const Fields& fields) { return {nullptr, fields}; }

  [[nodiscard]] bool loading() const { return written_ == nullptr; }

  /// Takes a name and its value, and then more such pairs.
  template <class Value, class... More>
  void operator()(const std::string& name, Value& value, More&&... more) {
    transfer(prefix_ + name, value);
    if constexpr (sizeof...(more) != 0) (*this)(more...);
  }

  /// Throws DamagedArchive unless what was read makes sense.
  static void expect(bool condition) {
    if (!condition) throw DamagedArchive();
  }

 private:
  Archive(Fields* written, const Fields& fields) : written_(written), fields_(fields) {}

  [[nodiscard]] const std::string& stored(const std::string& path) const {
    const auto found = fields_.find(path);
    expect(found != fields_.end());
    return found->second;
  }

  void raw(const std::string& path, void* data, size_t size) {
    if (loading()) expect(stored(path).size() == size);
    char* const field = loading() ? nullptr : (*written_)[path].assign(size, 0).data();
    if (size == 0) return;
    loading() ? std::memcpy(data, stored(path).data(), size) : std::memcpy(field, data, size);
  }

  template <class T>
  void transfer(const std::string& path, T& value) {
    if constexpr (std::is_same_v<T, bool>) {
      uint8_t byte = value ? 1 : 0;
      raw(path, &byte, 1);
      value = byte != 0;
    } else if constexpr (std::is_same_v<T, long double>) {
      const auto high = static_cast<double>(value);
      std::array parts{high, static_cast<double>(value - high)};
      transfer(path, parts);
      value = static_cast<long double>(parts[0]) + parts[1];
    } else if constexpr (std::is_arithmetic_v<T>) {
      raw(path, &value, sizeof value);
    } else {
      Archive inner = *this;
      inner.prefix_ = path + '/';
      value.transfer(inner);
    }
  }

  void transfer(const std::string& path, std::string& text) {
    loading() ? text = stored(path) : (*written_)[path] = text;
  }

  /// Whatever fields there are under that name.
  void transfer(const std::string& path, Fields& group) {
    const std::string prefix = path + '/';
    if (!loading()) {
      for (auto& [name, bytes] : group) (*written_)[prefix + name] = bytes;
      return;
    }
    group.clear();
    for (auto at = fields_.lower_bound(prefix);
         at != fields_.end() && at->first.starts_with(prefix); ++at)
      group[at->first.substr(prefix.size())] = at->second;
  }

  /// Numbers make one field. Other items each have their index for a name, beside their count.
  template <class T>
  void transfer(const std::string& path, std::vector<T>& items) {
    if constexpr (std::is_arithmetic_v<T>) {
      if (loading()) items.resize(stored(path).size() / sizeof(T));
      raw(path, items.data(), items.size() * sizeof(T));
    } else {
      uint64_t count = items.size();
      transfer(path, count);
      expect(!loading() || count <= fields_.size());
      items.resize(count);
      for (size_t at = 0; at < count; ++at) transfer(path + '/' + std::to_string(at), items[at]);
    }
  }

  template <class T, size_t Count>
  void transfer(const std::string& path, std::array<T, Count>& items) {
    if constexpr (std::is_arithmetic_v<T>) {
      raw(path, items.data(), sizeof items);
    } else {
      for (size_t at = 0; at < Count; ++at) transfer(path + '/' + std::to_string(at), items[at]);
    }
  }

  template <class T>
  void transfer(const std::string& path, std::optional<T>& value) {
    bool present = value.has_value();
    transfer(path + '?', present);
    if (!present) return value.reset();
    transfer(path, value ? *value : value.emplace());
  }

  Fields* written_;
  const Fields& fields_;
  std::string prefix_;
};

}  // namespace orbitmc
