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

// The two enums have the same numbers.
v1::Route ToWire(Route route) { return static_cast<v1::Route>(route); }
static_assert(static_cast<int>(Route::kOffRoad) == v1::ROUTE_OFF_ROAD);

StatusOr<Route> FromWire(v1::Route route) {
  if (route >= v1::ROUTE_ROAD && route <= v1::ROUTE_OFF_ROAD) return static_cast<Route>(route);
  return Error(StatusCode::kInternal, "the server sent a kind of route that this client does not know");
}

void AddLegs(std::span<const RoadDistance> legs, v1::RoadLegs& out) {
  for (const RoadDistance& leg : legs) {
    out.add_routes(ToWire(leg.route));
    out.add_distances_m(leg.metres);
  }
}

StatusOr<std::vector<RoadDistance>> FromWire(const v1::RoadLegs& legs) {
  if (legs.routes_size() != legs.distances_m_size())
    return Error(StatusCode::kInternal, "the server sent columns of different lengths");
  std::vector<RoadDistance> read;
  read.reserve(static_cast<size_t>(legs.routes_size()));
  for (int row = 0; row < legs.routes_size(); ++row) {
    PAST_ASSIGN_OR_RETURN(const Route route, FromWire(legs.routes(row)));
    read.push_back({.route = route, .metres = legs.distances_m(row)});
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

void ToWire(const Receipt& receipt, v1::Receipt& out) {
  out.set_accepted(receipt.accepted);
  for (const Rejection& rejection : receipt.rejections) {
    v1::Rejection& added = *out.add_rejections();
    added.set_row(rejection.row);
    added.set_field(rejection.field);
    added.set_reason(rejection.reason);
  }
}

Receipt FromWire(const v1::Receipt& receipt) {
  Receipt read{.accepted = receipt.accepted()};
  for (const v1::Rejection& rejection : receipt.rejections())
    read.rejections.push_back({rejection.row(), rejection.field(), rejection.reason()});
  return read;
}

Status CheckNotRefused(const Receipt& receipt, OnBadRow choice) {
  if (choice == OnBadRow::kSkip || receipt.rejections.empty()) return OkStatus();
  const Rejection& first = receipt.rejections[0];
  return Invalid("row {}: {} {}; nothing of the batch was stored", first.row, first.field, first.reason);
}

void ToWire(const Status& status, v1::Failure& out) {
  out.set_code(static_cast<int32_t>(status.code()));
  out.set_message(Printable(MessageOf(status)));
}

Status FromWire(const v1::Failure& failure) { return {static_cast<StatusCode>(failure.code()), failure.message()}; }

void ToWire(const GraphChange& change, v1::Graph& out) {
  out.set_name(change.name);
  if (change.slots) out.set_slots(*change.slots);
  if (change.region_width_m) out.set_region_width_m(*change.region_width_m);
  if (change.time_unit) ToWire(*change.time_unit, *out.mutable_time_unit());
  if (change.codec) out.set_codec(*change.codec == Codec::kSnappy ? v1::CODEC_SNAPPY : v1::CODEC_LZ4);
  if (change.retention) ToWire(*change.retention, *out.mutable_retention());
  if (change.copies) out.set_copies(*change.copies);
  if (change.mapping)
    out.set_mapping(*change.mapping == Mapping::kBounded ? v1::MAPPING_BOUNDED : v1::MAPPING_UNBOUNDED);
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
  if (!v1::Codec_IsValid(graph.codec()))
    return Invalid("codec {} is unknown to this server", static_cast<int>(graph.codec()));
  GraphChange change{.name = GraphName(graph.name())};
  if (graph.has_slots()) change.slots = graph.slots();
  if (graph.has_region_width_m()) change.region_width_m = graph.region_width_m();
  if (graph.has_time_unit()) change.time_unit = FromWire(graph.time_unit());
  if (graph.codec() != v1::CODEC_UNSPECIFIED)
    change.codec = graph.codec() == v1::CODEC_SNAPPY ? Codec::kSnappy : Codec::kLz4;
  if (graph.has_retention()) change.retention = FromWire(graph.retention());
  if (graph.has_copies()) change.copies = graph.copies();
  if (!v1::Mapping_IsValid(graph.mapping()))
    return Invalid("mapping {} is unknown to this server", static_cast<int>(graph.mapping()));
  if (graph.mapping() != v1::MAPPING_UNSPECIFIED)
    change.mapping = graph.mapping() == v1::MAPPING_BOUNDED ? Mapping::kBounded : Mapping::kUnbounded;
  return change;
}

StatusOr<GraphSettings> SettingsFromWire(const v1::Graph& graph) {
  PAST_ASSIGN_OR_RETURN(const GraphChange change, FromWire(graph));
  return NewSettings(change);
}

}  // namespace past::wire
