// The links of one partition of a series. See docs/reference/formats.md.
#pragma once

#include <array>

#include "traffic/storage/place_table.h"
#include "traffic/storage/readings.h"

namespace past::traffic {

// A link's norms are quantiles of its readings over the whole series.
enum class Norm : uint8_t {
  kTravel,    // The median, in microseconds.
  kLength,    // The median, in millimetres.
  kFreeFlow,  // The 85th percentile of its speeds, in tenths of a kilometre an hour; 0 if it has none.
};
inline constexpr std::array kNorms = {Norm::kTravel, Norm::kLength, Norm::kFreeFlow};

inline double FreeFlowKmh(uint64_t norm) { return norm == 0 ? kNoAmount : static_cast<double>(norm) / 10; }

constexpr query::LinkEnds kFreeLink{.from = ~uint32_t{0}, .to = ~uint32_t{0}};

// Each column is by the numbers that the partition's windows use for its links.
struct LinkTable {
  // It trusts nothing: whatever is wrong is DATA_LOSS.
  static StatusOr<LinkTable> Decode(std::string_view file, const PlaceTable& places, uint32_t partition);
  std::string Encode() const;

  size_t size() const { return ends.size(); }
  bool Has(uint64_t link) const { return link < size() && ends[link] != kFreeLink; }
  bool IsSensor(uint32_t link) const { return ends[link].from == ends[link].to; }

  std::vector<query::LinkEnds> ends;
  std::vector<uint64_t> rows;  // How many readings each has.

  // By Norm. Each is empty while the links have so few readings that it is as cheap to compute it when it is needed.
  std::array<std::vector<uint64_t>, kNorms.size()> norms;
};

}  // namespace past::traffic
