// What a graph has besides its edges: files that never change, and that every worker holds.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace past {

enum class Asset : uint8_t { kRoads, kTraffic };
inline constexpr std::array<Asset, 2> kAssets = {Asset::kRoads, Asset::kTraffic};

constexpr std::string_view NameOf(Asset asset) { return asset == Asset::kRoads ? "roads" : "traffic"; }

// Names a file of an asset. The state of the cluster names its head, which may name parts.
struct AssetFile {
  uint64_t generation = 0;  // Rises with each change of the asset, and when it is dropped.
  uint64_t id = 0;          // Random, since two may try for one generation.
  uint64_t digest = 0;
  uint64_t bytes = 0;

  bool exists() const { return id != 0; }
  bool operator==(const AssetFile&) const = default;
};

}  // namespace past
