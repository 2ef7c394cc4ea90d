// One stage or frame of version 1: values in a row, which this copies into named fields.
#pragma once

#include "host/archive/bytes.hpp"
#include "host/model/model.hpp"

namespace orbitmc::version1 {

class Entry {
 public:
  /// Copies the counters that every entry begins with, and for a frame its progress.
  Entry(std::string_view bytes, bool is_frame);

  uint64_t updates = 0;
  uint32_t rounds = 0;

  /// The next eight bytes, which tell the kinds of entries apart.
  [[nodiscard]] uint64_t peek() const { return ByteReader(reader_).number(); }
  [[nodiscard]] bool at_end() const { return reader_.at_end(); }
  [[nodiscard]] bool warns_of(std::string_view words) const;

  // Each of these copies what comes next.
  void scalar(const std::string& name, size_t bytes = 8) { fields[name] = reader_.take(bytes); }
  void numbers(const std::string& name, size_t bytes = 8) { fields[name] = reader_.list(bytes); }
  void anneal_run();
  void annealer();
  void replicas();
  void occupancy(const std::string& name);
  void tallies(const std::string& name);
  void curve_points(const std::string& name);
  void pair_run(const std::string& name);
  void chains(const std::string& name, const Model& model);
  void watched_chains(const std::string& name, const Model& model);
  void draw_file();

  // And these read what has been copied.
  template <class Number = uint64_t>
  Number number(const std::string& name) {
    return ByteReader(fields[name]).number<Number>();
  }
  size_t count_of_numbers(const std::string& name) { return fields[name].size() / 8; }
  std::vector<double> reals(const std::string& name);

  Fields fields;

 private:
  template <class Item>
  void list(const std::string& name, const Item& item);
  void texts(const std::string& name);
  void waypoints(const std::string& name);

  ByteReader reader_;
};

}  // namespace orbitmc::version1
