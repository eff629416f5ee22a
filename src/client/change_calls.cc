// The client's export of changes.
#include "api/changes.h"
#include "client/calls.h"
#include "past/v1/changes.pb.h"
#include "wire/edges.h"

namespace past {
namespace {

StatusOr<std::vector<Removal>> RemovalsIn(const v1::ExportChangesResponse& response) {
  std::vector<Removal> removals;
  for (const v1::Removal& sent : response.removals()) {
    if (!IsValidTime(sent.first_time_us()) || !IsValidTime(sent.last_time_us()))
      return Error(StatusCode::kInternal, "the server sent a time outside the years 1 to 9999");
    removals.push_back({.object_hash = api::ValueIf(sent.has_object_hash(), sent.object_hash()),
                        .location_hash = api::ValueIf(sent.has_location_hash(), sent.location_hash()),
                        .range = {.begin = sent.first_time_us(), .end = sent.last_time_us() + 1}});
  }
  return removals;
}

}  // namespace

StatusOr<std::string> Client::ExportChanges(const Call& call, ChangesQuery query, const ChangesAnswer& answer) {
  std::string cursor;
  bool announce = true;
  const auto take = [&](const wire::Message& message) -> Status {
    const auto& response = static_cast<const v1::ExportChangesResponse&>(message);
    if (std::exchange(announce, false)) PAST_RETURN_IF_ERROR(AnnounceColumns(response.part(), answer.added));
    PAST_ASSIGN_OR_RETURN(std::vector<Removal> removals, RemovalsIn(response));
    if (!removals.empty()) PAST_RETURN_IF_ERROR(answer.removals(std::move(removals)));
    PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire({}, response.part().edges()));
    cursor = response.cursor();
    return received.edges.empty() ? OkStatus() : answer.added.edges(std::move(received.edges));
  };
  PAST_RETURN_IF_ERROR(AskWith(*connection_, api::OperationOf<api::ExportChanges>(), call, &query, take));
  if (cursor.empty()) return Error(StatusCode::kInternal, "the server sent no cursor");
  return cursor;
}

}  // namespace past
