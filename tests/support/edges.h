// Writing edges down, printing them, and drawing them at random.
#pragma once

#include <ostream>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "model/queries.h"

namespace past {

constexpr Micros kNewYear = 1'704'067'200 * kSecond;  // 2024-01-01T00:00:00Z

Position At(double lat, double lon);
EdgeBatch BatchOf(std::span<const Edge> edges);
inline EdgeBatch BatchOf(std::initializer_list<Edge> edges) { return BatchOf(std::span(edges.begin(), edges.size())); }
std::vector<Edge> EdgesOf(const EdgeBatch& batch);

// In the order of answers.
std::vector<Edge> Sorted(std::vector<Edge> edges);

// Two different keys with one hash.
std::pair<std::string, std::string> CollidingKeys();

class Dice {
 public:
  explicit Dice(uint64_t seed) : engine_(seed) {}

  // From 0 to count - 1.
  size_t Below(size_t count) { return engine_() % count; }
  int64_t Between(int64_t least, int64_t greatest) {
    return least + static_cast<int64_t>(Below(static_cast<size_t>(greatest - least + 1)));
  }
  bool OneIn(size_t count) { return Below(count) == 0; }
  uint64_t Bits() { return engine_(); }

  template <typename Range>
  auto Pick(const Range& choices) {
    return *std::next(std::begin(choices), static_cast<ptrdiff_t>(Below(std::size(choices))));
  }
  template <typename T>
  T Pick(std::initializer_list<T> choices) {
    return Pick<std::initializer_list<T>>(choices);
  }

  template <typename T>
  void Shuffle(std::vector<T>& items) {
    for (size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[Below(i)]);
  }

  // Within so many units of `centre` in each direction, over a pole or the date line too.
  Position Near(Position centre, int64_t units);

 private:
  std::mt19937_64 engine_;
};

void PrintTo(const Edge& edge, std::ostream* out);
void PrintTo(const Companion& companion, std::ostream* out);
void PrintTo(const Clone& clone, std::ostream* out);
void PrintTo(const Rejection& rejection, std::ostream* out);

}  // namespace past
