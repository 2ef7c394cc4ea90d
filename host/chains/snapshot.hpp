// Chains as a checkpoint stores them: named arrays, each with one record for each column of 32
// chains. Those of neighbouring ranges join end to end, so a snapshot does not depend on the
// devices and ranks that held the chains.
#pragma once

#include "host/archive/archive.hpp"
#include "kernels/device/device.hpp"

namespace orbitmc {

class Snapshot {
 public:
  /// Makes a snapshot for chains to fill.
  Snapshot() = default;

  /// Makes a snapshot for the chains of columns [first, first + count) to read, out of `total`.
  Snapshot(const Fields& whole, size_t first, size_t count, size_t total) : loading_(true) {
    for (const auto& [name, array] : whole)
      arrays[name] = array.substr(array.size() / total * first, array.size() / total * count);
  }

  [[nodiscard]] bool loading() const { return loading_; }

  /// Saves or restores the first `columns` columns of an array laid out [tile][row][column in
  /// tile], where a tile has `lanes` columns and a column has `width` items in each row.
  ///
  /// The name of an array of generators ends in "_streams". Where an upgrade has dropped those, the
  /// chains keep the ones that they were made with.
  template <class T>
  void transfer(const std::string& name, std::vector<T>& items, size_t columns, size_t lanes = 1,
                size_t width = 0) {
    if (loading_ && !arrays.contains(name)) return Archive::expect(name.ends_with("_streams"));
    const size_t each = items.size() / ((columns + lanes - 1) / lanes * lanes);
    if (width == 0) width = each;
    std::string& array = arrays[name];
    if (!loading_) array.resize(columns * each * sizeof(T));
    Archive::expect(array.size() == columns * each * sizeof(T));
    char* record = array.data();
    for (size_t column = 0; column < columns && each != 0; ++column) {
      for (size_t row = 0; row < each / width; ++row, record += width * sizeof(T)) {
        T* const place =
            &items[column / lanes * lanes * each + (row * lanes + column % lanes) * width];
        loading_ ? std::memcpy(place, record, width * sizeof(T))
                 : std::memcpy(record, place, width * sizeof(T));
      }
    }
  }

  template <class T>
  void transfer(const std::string& name, kernels::Buffer<T>& buffer, size_t columns,
                size_t lanes = 1, size_t width = 0) {
    std::vector<T> items = buffer.to_host();
    transfer(name, items, columns, lanes, width);
    if (loading_) buffer.upload(items);
  }

  Fields arrays;

 private:
  bool loading_ = false;
};

}  // namespace orbitmc
