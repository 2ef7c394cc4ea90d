// Reading, writing and moving the fields of records, whose names are paths.
#pragma once

#include "host/checkpoint/records.hpp"

namespace orbitmc::version2 {

template <class Value>
Value get(const Fields& fields, const std::string& name) {
  Value value{};
  Archive::from(fields)(name, value);
  return value;
}

template <class Value>
std::optional<Value> find(const Records& records, const std::string& record,
                          const std::string& name) {
  const auto found = records.find(record);
  if (found == records.end() || !found->second.contains(name)) return std::nullopt;
  return get<Value>(found->second, name);
}

template <class Value>
void put(Fields& fields, const std::string& name, Value value) {
  Archive::into(fields)(name, value);
}

/// Copies the field `from`, and all that lie within it, to those of the name `to`.
inline void copy(const Fields& source, const std::string& from, Fields& target,
                 const std::string& to) {
  for (const auto& [name, bytes] : source) {
    if (name == from || name == from + '?' || name.starts_with(from + '/'))
      target[to + name.substr(from.size())] = bytes;
  }
}

}  // namespace orbitmc::version2
