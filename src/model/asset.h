// Assets: a graph's road network, traffic series and groups. They are immutable files, which workers fetch from each
// other.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace past {

enum class Asset : uint8_t { kRoads, kTraffic, kGroups };
inline constexpr std::array kAssets = {Asset::kRoads, Asset::kTraffic, Asset::kGroups};

constexpr std::string_view NameOf(Asset asset) {
  constexpr std::array<std::string_view, kAssets.size()> kNames = {"roads", "traffic", "groups"};
  return kNames[static_cast<size_t>(asset)];
}

// Identifies a file of an asset. The cluster's state refers to the asset's head file, which may refer to further files.
struct AssetFile {
  uint64_t generation = 0;  // Rises with each change of the asset, and when it is dropped.
  uint64_t id = 0;          // Random, since two writers may compete for one generation.
  uint64_t digest = 0;
  uint64_t bytes = 0;

  bool exists() const { return id != 0; }
  bool operator==(const AssetFile&) const = default;
};

}  // namespace past
