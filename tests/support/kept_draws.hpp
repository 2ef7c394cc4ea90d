// A sink that keeps every draw, and is part of a checkpoint.
#pragma once

#include "host/answers/sampling/sample.hpp"

namespace orbitmc::test {

struct KeptDraws : DrawSink {
  State states;
  void expect(uint64_t /*chains*/, uint64_t /*draws*/) override {}
  void accept(uint64_t /*first_chain*/, uint32_t /*chains*/,
              std::span<const uint64_t> more) override {
    states.insert(states.end(), more.begin(), more.end());
  }
  void transfer(Archive& archive) override { archive("states", states); }
};

}  // namespace orbitmc::test
