#include "traffic/editing/measure.h"

#include "query/aggregate/hop_lengths.h"
#include "traffic/known_place.h"

namespace past::traffic {
namespace {

using Row = Measurements::Row;

// The positions of the measured locations over time.
class LocationPositions {
 public:
  LocationPositions(const StringTable& locations, const graphstore::Catalogue& catalogue)
      : locations_(locations), catalogue_(catalogue), places_(locations.size()), stays_(locations.size()) {}

  Status Find(uint32_t location, query::Shard& shard, query::QueryContext& context) {
    if (places_[location].position != kNoPosition) return OkStatus();
    std::string key(locations_[location]);
    if (const Status status = CheckKey(key); !status.ok()) return Invalid("the location key {}", MessageOf(status));
    PAST_ASSIGN_OR_RETURN(const Position position, PositionOfLocation(key, catalogue_, shard, context));
    stays_[location] = catalogue_.StaysOf(key);
    places_[location] = {.location = std::move(key), .position = position};
    return OkStatus();
  }

  // Before its first stay, a location has the position of that stay.
  Position At(uint32_t location, Micros time) const {
    const std::vector<graphstore::Catalogue::Stay>& stays = stays_[location];
    if (stays.empty()) return places_[location].position;
    const auto next =
        std::ranges::upper_bound(stays.begin() + 1, stays.end(), time, {}, &graphstore::Catalogue::Stay::since);
    return catalogue_.position(std::prev(next)->site);
  }

  const std::vector<Place>& places() const { return places_; }

 private:
  const StringTable& locations_;
  const graphstore::Catalogue& catalogue_;
  std::vector<Place> places_;
  std::vector<std::vector<graphstore::Catalogue::Stay>> stays_;
};

// Gives a row the travel time and the length that its reading is to have.
Status Complete(Row& row, const LocationPositions& positions, query::HopLengths& lengths) {
  if (row.from == row.to) {
    row.travel_s = static_cast<double>(kHour) / kSecond;
    row.length_m = std::isnan(row.speed_kmh) ? 0 : row.speed_kmh * 1000;
    return OkStatus();
  }
  if (std::isnan(row.length_m)) {
    const uint64_t length_mm = lengths.LengthMm(positions.At(row.from, row.time), positions.At(row.to, row.time));
    row.length_m = static_cast<double>(length_mm) / 1000;
  }
  if (!std::isnan(row.travel_s)) return OkStatus();
  row.travel_s = row.length_m / row.speed_kmh * 3.6;
  const std::optional<Rejection> fault = CheckMeasurement(row);
  return fault ? Invalid("at that speed, {} {}", fault->field, fault->reason) : OkStatus();
}

// The rows are of one link and interval, and are complete.
Reading MeanOf(std::span<const Row> rows, uint32_t link) {
  double travel_s = 0;
  double length_m = 0;
  double flow_per_h = 0;
  double flows = 0;
  double count = 0;
  for (const Row& row : rows) {
    if (row.from != row.to || row.length_m > 0) {
      travel_s += row.travel_s;
      length_m += row.length_m;
      ++count;
    }
    if (std::isnan(row.flow_per_h)) continue;
    flow_per_h += row.flow_per_h;
    ++flows;
  }
  count = std::max(1.0, count);  // A sensor may have reported no speed.
  return {
      .link = link,
      .hops = FlowAsHops(flows == 0 ? kNoAmount : flow_per_h / flows),
      .travel_us = std::min<uint64_t>(kLongestTravel, static_cast<uint64_t>(std::llround(travel_s / count * kSecond))),
      .length_mm = static_cast<uint64_t>(std::llround(length_m / count * 1000))};
}

}  // namespace

StatusOr<uint64_t> AddMeasurements(Measurements measurements, Micros horizon, const graphstore::Catalogue& catalogue,
                                   query::Shard& shard, SeriesEditor& editor, query::QueryContext& context) {
  std::vector<Row>& rows = measurements.rows;
  LocationPositions positions(measurements.locations, catalogue);
  query::HopLengths lengths(context.roads());
  for (size_t i = 0; i < rows.size(); ++i) {
    Row& row = rows[i];
    if (const std::optional<Rejection> fault = CheckMeasurement(row))
      return Invalid("row {}: {} {}", i, fault->field, fault->reason);
    for (const uint32_t location : {row.from, row.to}) {
      const Status found = positions.Find(location, shard, context);
      if (absl::IsNotFound(found) || absl::IsInvalidArgument(found)) return Invalid("row {}: {}", i, MessageOf(found));
      PAST_RETURN_IF_ERROR(found);
    }
    if (context.roads()) PAST_RETURN_IF_ERROR(context.stop().Check());
    if (const Status status = Complete(row, positions, lengths); !status.ok())
      return Invalid("row {}: {}", i, MessageOf(status));
  }
  const size_t expired = std::erase_if(rows, [&](const Row& row) { return row.time < horizon; });

  const Micros interval = editor.rule().interval;
  for (Row& row : rows) row.time = FloorDiv(row.time, interval) * interval;
  const auto cell_of = [](const Row& row) { return std::tuple(row.time, row.from, row.to); };
  std::ranges::sort(rows, {}, cell_of);
  query::HopPage page{.places = positions.places()};
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> links;
  for (size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    const Row& row = rows[begin];
    while (end < rows.size() && cell_of(rows[end]) == cell_of(row)) ++end;
    const auto [link, is_new] = links.try_emplace({row.from, row.to}, static_cast<uint32_t>(links.size()));
    if (is_new) page.links.push_back({.from = row.from, .to = row.to});
    page.intervals[row.time / interval].push_back(MeanOf(std::span(rows).subspan(begin, end - begin), link->second));
  }
  rows = {};
  const TimeRange gone{.begin = kFirstTime - interval, .end = FloorDiv(horizon, interval) * interval};
  PAST_RETURN_IF_ERROR(editor.Apply({&gone, 1}, std::move(page)));
  return expired;
}

}  // namespace past::traffic
