// An exact quantile of a multiset that changes, from a small part of its values.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/bytes.h"

namespace past::traffic {

// The two indexes, among so many sorted values, between which a quantile lies. They may be the same.
inline std::pair<uint64_t, uint64_t> IndexesOf(double quantile, uint64_t count) {
  const double rank = quantile * static_cast<double>(count - 1);
  const auto lower = static_cast<uint64_t>(rank);
  return {lower, rank > static_cast<double>(lower) ? lower + 1 : lower};
}

// Of n values it keeps those within about √n ranks of the quantile, and only counts the ones below and above. So it
// takes at least √n changes to move the quantile out of the band. The band must then be made anew from all values.
class QuantileBand {
 public:
  explicit QuantileBand(double quantile) : quantile_(quantile) {}

  // It reorders the values.
  void Assign(std::span<uint64_t> values);

  void Add(uint64_t value);
  void Remove(uint64_t value);  // One that has been added.

  // The mean of the two values around the quantile, rounded down; 0 if there are no values. Nothing if it is lost.
  std::optional<uint64_t> Value() const;

  // Leaves out the values that are far from the quantile.
  void Encode(std::string& out) const;
  void Decode(ByteReader& in);

 private:
  struct Run {
    uint64_t value = 0;
    uint64_t count = 0;
  };

  uint64_t Size() const;
  std::optional<uint64_t> At(uint64_t index) const;

  // The count that stands for the value, or null if it belongs among the runs.
  uint64_t* CountOutside(uint64_t value);

  double quantile_;
  uint64_t below_ = 0;
  uint64_t above_ = 0;
  std::vector<Run> runs_;  // Ascending. One that has been emptied stays, since it may mark an end of the band.
  bool lost_ = false;
};

}  // namespace past::traffic
