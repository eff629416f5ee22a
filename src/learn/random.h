// Seeded random numbers that are the same with every compiler and standard library.
#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <span>
#include <utility>

namespace past::learn {

// The standard fixes the engine's numbers, but not those of its distributions or of std::shuffle.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  // In [0, limit), for a limit far below 2^64.
  size_t Below(size_t limit) { return engine_() % limit; }

  // In [-limit, limit).
  float Within(float limit) { return limit * (static_cast<float>(engine_() >> 40) * 0x1p-23F - 1); }

  template <typename T>
  void Shuffle(std::span<T> values) {
    for (size_t left = values.size(); left > 1; --left) std::swap(values[left - 1], values[Below(left)]);
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace past::learn
