// Between the messages of traffic.proto and the model. The engine checks the values of queries.
#pragma once

#include "model/traffic.h"
#include "past/v1/traffic.pb.h"
#include "wire/findings.h"
#include "wire/types.h"

namespace past::wire {

void AddPlace(const Place& place, v1::Places& out);
Place PlaceAt(const v1::Places& places, int row);

// -1 if its columns differ.
int LengthOf(const v1::Places& places);

void ToWire(const TrafficSummary& summary, v1::TrafficSummary& out);
void ToWire(const BuiltTraffic& built, v1::BuildTrafficResponse& out);
void ToWire(const LoadedTraffic& loaded, v1::LoadTrafficResponse& out);
TrafficSummary FromWire(const v1::TrafficSummary& summary);
BuiltTraffic FromWire(const v1::BuildTrafficResponse& response);
LoadedTraffic FromWire(const v1::LoadTrafficResponse& response);

// As many rows from `first` on as make a message, and gives their end. It says if it is the last.
size_t PartToWire(const Measurements& measurements, size_t first, v1::LoadTrafficRequest& out);
Status AddPart(const v1::LoadTrafficRequest& part, Measurements& out);

// The caller sets the graph.
void ToWire(const LinksQuery& query, v1::TrafficLinksRequest& out);
void ToWire(const RouteQuery& query, v1::TrafficRouteRequest& out);
void ToWire(const ArriveQuery& query, v1::TrafficArriveRequest& out);
void ToWire(const JamsQuery& query, v1::TrafficJamsRequest& out);
void ToWire(const SpreadQuery& query, v1::SpreadRequest& out);
void ToWire(const CountsQuery& query, v1::CountsRequest& out);
LinksQuery FromWire(const v1::TrafficLinksRequest& request);
RouteQuery FromWire(const v1::TrafficRouteRequest& request);
ArriveQuery FromWire(const v1::TrafficArriveRequest& request);
JamsQuery FromWire(const v1::TrafficJamsRequest& request);
SpreadQuery FromWire(const v1::SpreadRequest& request);
CountsQuery FromWire(const v1::CountsRequest& request);

// Each adds a row.
void ToWire(const LinkRow& row, v1::TrafficLinksResponse& out);
void ToWire(const Arrival& row, v1::TrafficRouteResponse& out);
void ToWire(const Arrival& row, v1::TrafficArriveResponse& out);
void ToWire(const JamRow& row, v1::TrafficJamsResponse& out);
void ToWire(const Exposure& row, v1::SpreadResponse& out);
void ToWire(const CountRow& row, v1::CountsResponse& out);
StatusOr<std::vector<LinkRow>> FromWire(const v1::TrafficLinksResponse& response);
StatusOr<std::vector<Arrival>> FromWire(const v1::TrafficRouteResponse& response);
StatusOr<std::vector<Arrival>> FromWire(const v1::TrafficArriveResponse& response);
StatusOr<std::vector<JamRow>> FromWire(const v1::TrafficJamsResponse& response);
StatusOr<std::vector<Exposure>> FromWire(const v1::SpreadResponse& response);
StatusOr<std::vector<CountRow>> FromWire(const v1::CountsResponse& response);

}  // namespace past::wire
