#include "wire/types.h"

#include <algorithm>

#include "base/text.h"

namespace past::wire {
namespace {

constexpr int64_t kNanosPerMicro = 1000;
constexpr int64_t kBeyondAllSeconds = ((kEndOfTime - kFirstTime) / kSecond) + 10;

template <typename Message>
Micros MicrosOf(const Message& message) {
  return (std::clamp(message.seconds(), -kBeyondAllSeconds, kBeyondAllSeconds) * kSecond) +
         FloorDiv(message.nanos(), kNanosPerMicro);
}

Rejection BadAngle(uint32_t row, std::string field, std::optional<double> degrees, int limit) {
  if (!degrees) return {row, std::move(field), "is absent"};
  if (std::isnan(*degrees)) return {row, std::move(field), "is not a number"};
  return {row, std::move(field), fmt::format("is {}, which is outside -{}..{}", *degrees, limit, limit)};
}

}  // namespace

void ToWire(Micros time, google::protobuf::Timestamp& out) {
  out.set_seconds(FloorDiv(time, kSecond));
  out.set_nanos(static_cast<int32_t>((time - (out.seconds() * kSecond)) * kNanosPerMicro));
}

void ToWire(Micros duration, google::protobuf::Duration& out) {
  out.set_seconds(duration / kSecond);
  out.set_nanos(static_cast<int32_t>(duration % kSecond * kNanosPerMicro));
}

Micros FromWire(const google::protobuf::Timestamp& time) { return MicrosOf(time); }
Micros FromWire(const google::protobuf::Duration& duration) { return MicrosOf(duration); }

void AddLegs(std::span<const RoadDistance> legs, v1::RoadLegs& out) {
  for (const RoadDistance& leg : legs) {
    out.add_routes(static_cast<v1::Route>(leg.route));
    out.add_distances_m(leg.metres);
  }
}

StatusOr<std::vector<RoadDistance>> FromWire(const v1::RoadLegs& legs) {
  if (legs.routes_size() != legs.distances_m_size())
    return Error(StatusCode::kInternal, "the server sent columns of different lengths");
  std::vector<RoadDistance> read;
  read.reserve(static_cast<size_t>(legs.routes_size()));
  for (int row = 0; row < legs.routes_size(); ++row) {
    if (legs.routes(row) < v1::ROUTE_ROAD || legs.routes(row) > v1::ROUTE_OFF_ROAD)
      return Error(StatusCode::kInternal, "the server sent a kind of route that this client does not know");
    read.push_back({.route = static_cast<Route>(legs.routes(row)), .metres = legs.distances_m(row)});
  }
  return read;
}

CheckedPosition PositionFromWire(std::optional<double> lat, std::optional<double> lon, uint32_t row) {
  if (!lat && !lon) return {};
  const std::optional<int32_t> north = lat ? DegreesToUnits(*lat, kMaxLat) : std::nullopt;
  if (!north) return {.fault = BadAngle(row, "lat", lat, 90)};
  const std::optional<int32_t> east = lon ? DegreesToUnits(*lon, kMaxLon) : std::nullopt;
  if (!east) return {.fault = BadAngle(row, "lon", lon, 180)};
  return {.position = {.lat = *north, .lon = *east}};
}

void ToWire(const Properties& properties, ValueMap& out) {
  for (const auto& [name, value] : properties) {
    if (const auto* integer = std::get_if<int64_t>(&value)) out[name].set_integer(*integer);
    if (const auto* real = std::get_if<double>(&value)) out[name].set_real(*real);
    if (const auto* text = std::get_if<std::string>(&value)) out[name].set_text(*text);
  }
}

Properties FromWire(const ValueMap& values) {
  Properties properties;
  for (const auto& [name, value] : values) {
    if (value.has_integer()) properties[name] = value.integer();
    if (value.has_real()) properties[name] = value.real();
    if (value.has_text()) properties[name] = value.text();
  }
  return properties;
}

void ToWire(const LocationRow& row, v1::Location& out) {
  out.set_key(row.key);
  if (row.position != kNoPosition) {
    out.set_lat(UnitsToDegrees(row.position.lat));
    out.set_lon(UnitsToDegrees(row.position.lon));
  }
  if (row.since != kFirstTime) ToWire(row.since, *out.mutable_since());
  ToWire(row.properties, *out.mutable_properties());
}

LocationRow FromWire(const v1::Location& location, uint32_t row, std::optional<Rejection>& fault) {
  CheckedPosition checked = PositionFromWire(location, row);
  fault = std::move(checked.fault);
  return {.key = location.key(),
          .position = checked.position,
          .since = location.has_since() ? FromWire(location.since()) : kFirstTime,
          .properties = FromWire(location.properties())};
}

v1::OnBadRow ToWire(OnBadRow choice) { return choice == OnBadRow::kSkip ? v1::ON_BAD_ROW_SKIP : v1::ON_BAD_ROW_REFUSE; }

StatusOr<OnBadRow> FromWire(v1::OnBadRow choice) {
  if (!v1::OnBadRow_IsValid(choice))
    return Invalid("on_bad_row is {}, which this server does not know", static_cast<int>(choice));
  return choice == v1::ON_BAD_ROW_SKIP ? OnBadRow::kSkip : OnBadRow::kRefuse;
}

Status CheckNotRefused(const Receipt& receipt, OnBadRow choice) {
  if (choice == OnBadRow::kSkip || receipt.rejections.empty()) return OkStatus();
  const Rejection& first = receipt.rejections[0];
  return Invalid("row {}: {} {}; nothing of the batch was stored", first.row, first.field, first.reason);
}

void ToWire(const GraphSettings& settings, v1::Graph& out) {
  ToWire(GraphChange{.name = settings.name,
                     .slots = settings.slots,
                     .region_width_m = settings.region_width_m,
                     .time_unit = settings.time_unit,
                     .codec = settings.codec,
                     .copies = settings.copies,
                     .mapping = settings.mapping,
                     .retention = settings.retention},
         out);
}

StatusOr<GraphChange> FromWire(const v1::Graph& graph) {
  PAST_ASSIGN_OR_RETURN(GraphChange change, FromWire<GraphChange>(graph));
  change.name = GraphName(change.name);
  return change;
}

StatusOr<GraphSettings> SettingsFromWire(const v1::Graph& graph) {
  PAST_ASSIGN_OR_RETURN(const GraphChange change, FromWire(graph));
  return NewSettings(change);
}

}  // namespace past::wire
