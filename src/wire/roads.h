// Positions and networks in bulk, as the messages of roads.proto have them.
#pragma once

#include <span>

#include "base/status.h"
#include "model/roads.h"
#include "past/v1/roads.pb.h"

namespace past::wire {

constexpr size_t kMaxRoadPairs = size_t{1} << 18;
constexpr size_t kMaxRoadPositions = size_t{1} << 20;
constexpr uint32_t kMaxRoadLines = 100'000;

void AddPosition(Position position, v1::Positions& out);
void ToWire(std::span<const Position> positions, v1::Positions& out);
void ToWire(std::span<const RoadPair> pairs, v1::Positions& from, v1::Positions& to);

// A failure names `field` and the row.
StatusOr<std::vector<Position>> FromWire(const v1::Positions& positions, std::string_view field,
                                         size_t most = ~size_t{0});

void ToWire(GeoBox box, v1::Box& out);
StatusOr<GeoBox> FromWire(const v1::Box& box);

// The part of a network that one message holds, counted from 0. False if it is the last.
bool PartToWire(const RoadNetwork& network, size_t part, v1::ImportRoadsRequest& out);
Status AddPart(const v1::ImportRoadsRequest& part, RoadNetwork& network);

}  // namespace past::wire
