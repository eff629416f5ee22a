// The conversions between types.proto and the model that a list of fields cannot express. Reading trusts nothing.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/status.h"
#include "model/edge_batch.h"
#include "model/graph.h"
#include "model/route.h"
#include "past/v1/types.pb.h"
#include "wire/records.h"

namespace past::wire {

constexpr int kMaxRequestBytes = 64 << 20;

template <typename Message>
using Repeated = google::protobuf::RepeatedPtrField<Message>;
using ValueMap = google::protobuf::Map<std::string, v1::Value>;

inline std::string GraphName(const std::string& name) { return name.empty() ? std::string(kDefaultGraph) : name; }

void ToWire(Micros time, google::protobuf::Timestamp& out);
void ToWire(Micros duration, google::protobuf::Duration& out);

// Each drops what is less than a microsecond. One that is far out of range comes back as just out of range.
Micros FromWire(const google::protobuf::Timestamp& time);
Micros FromWire(const google::protobuf::Duration& duration);

void AddLegs(std::span<const RoadDistance> legs, v1::RoadLegs& out);
StatusOr<std::vector<RoadDistance>> FromWire(const v1::RoadLegs& legs);

// A position, or what is wrong with the coordinates of this row. Both absent is kNoPosition.
struct CheckedPosition {
  Position position = kNoPosition;
  std::optional<Rejection> fault;
};
CheckedPosition PositionFromWire(std::optional<double> lat, std::optional<double> lon, uint32_t row);

template <typename Message>
CheckedPosition PositionFromWire(const Message& message, uint32_t row) {
  return PositionFromWire(message.has_lat() ? std::optional(message.lat()) : std::nullopt,
                          message.has_lon() ? std::optional(message.lon()) : std::nullopt, row);
}

void ToWire(const Properties& properties, ValueMap& out);
Properties FromWire(const ValueMap& values);

void ToWire(const LocationRow& row, v1::Location& out);

// A row with bad coordinates gets no position, and `fault`.
LocationRow FromWire(const v1::Location& location, uint32_t row, std::optional<Rejection>& fault);

v1::OnBadRow ToWire(OnBadRow choice);
StatusOr<OnBadRow> FromWire(v1::OnBadRow choice);

// INVALID_ARGUMENT if the receipt is that of a refused batch.
Status CheckNotRefused(const Receipt& receipt, OnBadRow choice);

void ToWire(const GraphSettings& settings, v1::Graph& out);
StatusOr<GraphChange> FromWire(const v1::Graph& graph);
StatusOr<GraphSettings> SettingsFromWire(const v1::Graph& graph);

}  // namespace past::wire
