// Little-endian numbers and strings in a row. A string is its 64-bit length, and then its bytes.
#pragma once

#include "host/archive/archive.hpp"

namespace orbitmc {

template <class Number>
std::string bytes_of(Number value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <class Number>
std::string bytes_of(const std::vector<Number>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Number)};
}

/// Throws DamagedArchive where the bytes run out.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] bool at_end() const { return rest_.empty(); }

  std::string_view take(size_t size) {
    Archive::expect(size <= rest_.size());
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  template <class Number = uint64_t>
  Number number() {
    Number value{};
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

  /// The bytes of a string, or of a list of numbers of that size.
  std::string_view list(size_t item_bytes = 1) {
    const uint64_t count = number();
    Archive::expect(count <= rest_.size());
    return take(count * item_bytes);
  }

 private:
  std::string_view rest_;
};

/// The count of the fields, and each one's name and bytes as two strings.
inline void append_fields(std::string& bytes, const Fields& fields) {
  bytes += bytes_of<uint64_t>(fields.size());
  for (const auto& [name, value] : fields) {
    (bytes += bytes_of<uint64_t>(name.size())) += name;
    (bytes += bytes_of<uint64_t>(value.size())) += value;
  }
}

inline Fields read_fields(ByteReader& reader) {
  Fields fields;
  for (uint64_t left = reader.number(); left != 0; --left) {
    const std::string name(reader.list());
    fields[name] = reader.list();
  }
  return fields;
}

}  // namespace orbitmc
