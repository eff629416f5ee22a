// Cutting an answer of rows into messages.
#pragma once

#include "model/traffic.h"
#include "wire/edges.h"
#include "wire/findings.h"
#include "wire/queries.h"
#include "wire/traffic.h"
#include "worker/service/answers.h"

namespace past::worker {

inline size_t TextBytes(const Companion& row) { return row.object.size(); }
inline size_t TextBytes(const Clone& row) {
  return row.object.size() + row.from.location.size() + row.to.location.size();
}
inline size_t TextBytes(const ObjectSummary& row) { return row.object.size(); }
inline size_t TextBytes(const Meeting& row) { return row.own.location.size() + row.other.location.size(); }
inline size_t TextBytes(const ImpossiblePair& row) { return row.from.location.size() + row.to.location.size(); }
inline size_t TextBytes(const BlamedLocation& row) { return row.location.size(); }
inline size_t TextBytes(const LinkRow& row) { return row.from.location.size() + row.to.location.size(); }
inline size_t TextBytes(const JamRow& row) { return row.from.location.size() + row.to.location.size(); }
inline size_t TextBytes(const Arrival& row) { return row.place.location.size() + row.via.size(); }
inline size_t TextBytes(const Exposure& row) {
  return row.object.size() + row.sighting.location.size() + row.via.size();
}
inline size_t TextBytes(const CountRow& row) { return row.key.size(); }

// `pending` is sent once there is more to follow it.
template <typename Row, typename Response>
Sink<std::vector<Row>> RowsInto(Response& pending, const Emit<Response>& emit) {
  constexpr size_t kRowBytes = 96;
  return [&pending, &emit, bytes = size_t{0}](const std::vector<Row>& rows) mutable -> Status {
    for (const Row& row : rows) {
      if (bytes >= wire::kAnswerMessageBytes) {
        PAST_RETURN_IF_ERROR(emit(std::exchange(pending, {})));
        bytes = 0;
      }
      wire::ToWire(row, pending);
      bytes += kRowBytes + TextBytes(row);
    }
    return OkStatus();
  };
}

}  // namespace past::worker
