// The head of a series: how it was made, and the files that hold it. See docs/reference/formats.md.
#pragma once

#include <bit>
#include <map>

#include "graphstore/change_log.h"
#include "model/asset.h"
#include "model/removals.h"
#include "traffic/storage/readings.h"

namespace past::traffic {

constexpr uint32_t kMaxPartitions = 4096;

// How far a graph's removals have come: the number of the last erasure, and the horizon of retention.
struct RemovalMark {
  uint64_t erased = 0;
  Micros horizon = kFirstTime;

  bool Covers(const RemovalMark& other) const { return erased >= other.erased && horizon >= other.horizon; }
};

inline RemovalMark RemovalMarkOf(const Removals& removals) { return {removals.last(), removals.horizon}; }

// What a series was made from. See series.proto.
struct Provenance {
  RemovalMark removals;  // The series holds nothing that these removed.
  uint64_t built_generation = 0;

  // Only for a derived series.
  uint64_t roads = 0;
  std::map<uint32_t, graphstore::ChangeMark> marks;  // By worker.
  uint32_t last_worker = 0;
};

// The readings of one partition in 64 intervals.
struct WindowEntry {
  uint64_t filled = 0;  // A bit for each interval that has data.
  uint64_t rows = 0;
  uint64_t samples = 0;  // Units::SamplesIn all of them.
  uint64_t pages = 0;
  uint64_t unsplit = 0;
  AssetFile file;
};
using WindowEntries = std::map<int64_t, WindowEntry>;

// Some neighbouring places, and the links that leave them.
struct PartitionEntry {
  uint64_t rows() const;

  uint64_t links = 0;
  AssetFile link_file;  // A LinkTable, if it has links.
  AssetFile band_file;  // If that has norms: what it takes to update them. See norms.h.
  WindowEntries windows;
};

struct SeriesIndex {
  Units units() const { return {.measured = measured, .interval = rule.interval}; }
  TrafficSummary Summary(uint64_t own_bytes = 0) const;

  // Such a series has one partition. It lacks its links' numbers of rows, and the travel times of single hops.
  bool IsFromFormat1() const { return laid_out == 0 && !partitions.empty(); }

  // Calls visit(file, partition) for each of its files. Those without a partition are held by every worker.
  template <typename Index, typename Visit>
  static void ForEachFile(Index& index, Visit visit) {
    const auto offer = [&](auto& file, std::optional<uint32_t> partition) {
      if (file.exists()) visit(file, partition);
    };
    offer(index.place_file, std::nullopt);
    offer(index.model_file, std::nullopt);
    for (uint32_t number = 0; auto& partition : index.partitions) {
      offer(partition.link_file, number);
      offer(partition.band_file, number);
      for (auto& window : partition.windows) offer(window.second.file, number);
      ++number;
    }
  }

  bool measured = false;
  HopRule rule;
  Provenance provenance;
  uint64_t locations = 0;
  uint64_t laid_out = 0;  // How many locations it had when it was last cut into partitions.
  AssetFile place_file;   // A PlaceTable, if it has locations.
  std::vector<PartitionEntry> partitions;
  AssetFile model_file;  // For forecasts, if it has been trained.

  // A head of format 1 holds the two tables itself. These have the bytes that their files would.
  std::string inline_places;
  std::string inline_links;
};

// The index must have no inline tables.
std::string EncodeSeriesIndex(const SeriesIndex& index);

// It trusts nothing: whatever is wrong is DATA_LOSS, or FAILED_PRECONDITION for a later format.
StatusOr<SeriesIndex> DecodeSeriesIndex(std::string_view file);

}  // namespace past::traffic
