// A graph's settings, and the rows of its catalogues of locations and objects.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/status.h"
#include "model/position.h"
#include "model/properties.h"
#include "model/time.h"

namespace past {

constexpr std::string_view kDefaultGraph = "default";

// Every edge is stored twice: ordered by object and time, and by region and time.
enum class Layout : uint8_t { kKey = 0, kSpace = 1 };
inline constexpr std::array<Layout, 2> kLayouts = {Layout::kKey, Layout::kSpace};
constexpr std::string_view NameOf(Layout layout) { return layout == Layout::kKey ? "key" : "space"; }

constexpr Layout OtherThan(Layout layout) { return layout == Layout::kKey ? Layout::kSpace : Layout::kKey; }

// One T for each layout.
template <typename T>
struct PerLayout {
  T key{};
  T space{};

  T& operator[](Layout layout) { return layout == Layout::kKey ? key : space; }
  const T& operator[](Layout layout) const { return layout == Layout::kKey ? key : space; }
};

// The numbers are stored in blocks.
enum class Codec : uint8_t { kNone = 0, kLz4 = 1, kSnappy = 2 };

// How regions are given to workers: in square units, heaviest first, or in long stretches of the Z-order curve.
enum class Mapping : uint8_t { kBounded = 0, kUnbounded = 1 };
constexpr std::string_view NameOf(Mapping mapping) { return mapping == Mapping::kBounded ? "bounded" : "unbounded"; }
StatusOr<Mapping> ParseMapping(std::string_view name);

constexpr uint32_t kMaxCopies = 5;

struct GraphSettings {
  std::string name{kDefaultGraph};
  uint32_t slots = 16'384;       // Fixed once the graph exists.
  double region_width_m = 1000;  // Fixed too.
  Micros time_unit = kDay;       // Where an object or region has many edges, blocks end on multiples of this.
  Codec codec = Codec::kLz4;
  uint32_t copies = 2;                  // Of each layout, as far as there are workers.
  Mapping mapping = Mapping::kBounded;  // Fixed.
  Micros retention = 0;                 // Edges expire at this age. 0 is never.

  bool operator==(const GraphSettings&) const = default;
};

// The settings that a request names; the others keep their value, or take the default.
struct GraphChange {
  std::string name{kDefaultGraph};
  std::optional<uint32_t> slots;
  std::optional<double> region_width_m;
  std::optional<Micros> time_unit;
  std::optional<Codec> codec;
  std::optional<uint32_t> copies;
  std::optional<Mapping> mapping;
  std::optional<Micros> retention;
};

Status CheckGraphName(std::string_view name);
Status NoSuchGraph(std::string_view name);
StatusOr<GraphSettings> NewSettings(const GraphChange& change);
StatusOr<GraphSettings> ChangeSettings(const GraphSettings& settings, const GraphChange& change);

// A location is at `position` from `since` until the next row for its key.
struct LocationRow {
  std::string key;
  Position position = kNoPosition;
  Micros since = kFirstTime;
  Properties properties;

  bool operator==(const LocationRow&) const = default;
};

struct ObjectRow {
  std::string key;
  Properties properties;

  bool operator==(const ObjectRow&) const = default;
};

}  // namespace past
