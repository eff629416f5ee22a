// A whole EdgeBatch in one frame, as it is sent in a request and stored in the log.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"
#include "codec/edge_columns.h"
#include "model/edge_batch.h"

namespace past::codec {

// Clients get PropertySets, since those of format 1 know nothing else.
enum class Recipient : uint8_t { kServer, kClient };

// Where a frame that begins with these rows should end, for a caller that may make several.
size_t FrameEnd(const EdgeBatch& batch, RowRange rows);

// At most CoreColumns::kMaxRows rows.
std::string PackBatch(const EdgeBatch& batch, RowRange rows, Recipient recipient = Recipient::kServer);
inline std::string PackBatch(const EdgeBatch& batch) { return PackBatch(batch, {.begin = 0, .end = batch.size()}); }

// Safe on any bytes. It checks the structure, not the values: see ingest/admission.h for those. `max_bytes` limits what
// the frame may inflate to.
StatusOr<EdgeBatch> UnpackBatch(std::string_view frame, size_t max_bytes = size_t{256} << 20);

}  // namespace past::codec
