// Edges as columns: the one form in which they are parsed, sent, sorted, stored and answered.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/column.h"
#include "model/key.h"
#include "model/position.h"
#include "model/properties.h"
#include "model/string_table.h"
#include "model/time.h"

namespace past {

class PropertyTable;

// Identifies a row of the location catalogue, and so a location key with a position. Rows count from 1.
enum class SiteId : uint32_t {};
constexpr SiteId kNoSite{0};

// One edge, for tests and for code where speed does not matter. It needs a location, a position or both.
struct Edge {
  std::string object;
  Micros time = 0;
  std::string location;
  std::optional<Position> position;
  Properties properties;

  bool operator==(const Edge&) const = default;
};

// `objects` and `times` have a value for every row. Each other column has one too, or is empty, which stands for "none"
// in every row. A row says where it was in one of these ways:
//
//   location alone          as sent, before the catalogue is consulted
//   site                    as stored, after the catalogue is consulted
//   position                with or without a location; without, its key is PositionKey(position)
//
// Answers have a position in every row, and no sites.
class EdgeBatch {
 public:
  Column<KeyCode> objects;
  Column<Micros> times;
  Column<SiteId> sites;
  Column<KeyCode> locations;
  Column<Position> positions;
  Column<uint32_t> property_sets;  // In properties(). 0 stands for none.

  size_t size() const { return times.size(); }
  bool empty() const { return times.empty(); }
  size_t MemoryBytes() const;

  SiteId site(size_t row) const { return sites.empty() ? kNoSite : sites[row]; }
  KeyCode location(size_t row) const { return locations.empty() ? kNoKey : locations[row]; }
  Position position(size_t row) const { return positions.empty() ? kNoPosition : positions[row]; }
  uint32_t property_set(size_t row) const { return property_sets.empty() ? 0 : property_sets[row]; }

  // The long keys, and the properties. Copies of a batch share these tables until one of them changes them.
  const StringTable& strings() const;
  StringTable& mutable_strings();
  const PropertyTable& properties() const;
  PropertyTable& mutable_properties();
  bool has_tables() const { return properties_ || strings().size() > 0; }

  // The key of a row that has no site.
  std::string LocationKey(size_t row) const;
  Properties PropertiesAt(size_t row) const;
  Edge EdgeAt(size_t row) const;

  // Keys are trimmed, and nothing is checked.
  void Add(const Edge& edge);
  void SetProperties(size_t row, const Properties& properties);

  // Copies rows [begin, end) of another batch.
  void Append(const EdgeBatch& from, size_t begin, size_t end, bool with_properties = true);
  void Append(const EdgeBatch& from) { Append(from, 0, from.size()); }

  // The given rows, in the given order.
  EdgeBatch Gather(std::span<const uint32_t> rows) const;
  EdgeBatch WithoutRows() const { return Gather({}); }  // It shares the tables.

  void Truncate(size_t rows);

  // Frees what no row uses in the tables. A batch that was gathered from a larger one shares all of that one's.
  void ShrinkTables();

  // Makes room in the columns that stored edges usually have.
  void Reserve(size_t rows);

  // Adds the name and the kind of every property that a row has.
  void CollectPropertyKinds(PropertyKinds& kinds) const;

  // After some columns were lengthened, fills the other columns that are in use with "none".
  void PadColumns();

 private:
  std::shared_ptr<StringTable> strings_;
  std::shared_ptr<PropertyTable> properties_;
};

// The order of answers: time, object, location, lat, lon, properties, with keys by their bytes. For rows without sites.
std::strong_ordering CompareEdges(const EdgeBatch& a, size_t a_row, const EdgeBatch& b, size_t b_row);

// Puts rows that are in order of time into the order of answers. If `groups` has a number for each row, it does that
// within each run of equal numbers.
void SortTies(EdgeBatch& batch, std::span<const uint64_t> groups = {});

// The rows for which keep(row) holds.
template <typename Predicate>
EdgeBatch Filter(EdgeBatch batch, Predicate keep) {
  Column<uint32_t> rows(batch.size());
  size_t kept = 0;
  for (uint32_t row = 0; row < batch.size(); ++row) {
    rows[kept] = row;
    kept += keep(batch, row) ? 1U : 0U;
  }
  if (kept == batch.size()) return batch;
  return batch.Gather({rows.data(), kept});
}

// Whether a bad row fails its whole batch, or is skipped.
enum class OnBadRow : uint8_t { kRefuse, kSkip };

// Why a row was not stored. Rows count from 0 within their batch.
struct Rejection {
  uint32_t row = 0;
  std::string field;
  std::string reason;

  bool operator==(const Rejection&) const = default;
};

// Names the coordinate that is absent or out of range, if one is.
std::optional<Rejection> CheckPosition(Position position, uint32_t row);

// The outcome of a write. If the batch was refused, `accepted` is 0 and nothing of it is stored.
struct Receipt {
  uint64_t accepted = 0;
  std::vector<Rejection> rejections;  // By row.
};

}  // namespace past
