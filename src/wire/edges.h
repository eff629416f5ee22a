// Between an EdgeBatch and its three forms in messages: rows, columns and packed bytes.
#pragma once

#include <vector>

#include "codec/edge_columns.h"
#include "wire/types.h"

namespace past::wire {

// A streamed answer is cut into messages of about this size, well within gRPC's default limit.
constexpr size_t kAnswerMessageBytes = size_t{1} << 20;

struct ReceivedEdges {
  EdgeBatch edges;
  std::vector<Rejection> faults;  // Of values that a batch cannot hold. Their rows are there, with something else.
};

// INVALID_ARGUMENT if the message as a whole is malformed. Other values are left to CheckEdges.
StatusOr<ReceivedEdges> EdgesFromWire(const Repeated<v1::Edge>& rows, const v1::EdgeColumns& columns);

// INVALID_ARGUMENT if the columns differ in length, or the batch is too large for one request.
Status PackForWrite(const EdgeBatch& edges, v1::EdgeColumns& out);

// Some rows of an answer.
void ToWire(const EdgeBatch& edges, codec::RowRange rows, bool packed, v1::EdgeColumns& out);

// Where the message that starts at row `begin` of an answer should end, to stay near a megabyte in any form.
size_t MessageEnd(const EdgeBatch& edges, size_t begin);

}  // namespace past::wire
