// A whole EdgeBatch in one frame, as it is sent in a request and stored in the log.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"
#include "codec/edge_columns.h"
#include "model/edge_batch.h"

namespace past::codec {

// At most CoreColumns::kMaxRows rows.
std::string PackBatch(const EdgeBatch& batch, RowRange rows);
inline std::string PackBatch(const EdgeBatch& batch) { return PackBatch(batch, {.begin = 0, .end = batch.size()}); }

// Safe on any bytes. It checks the structure, not the values: see ingest/admission.h for those.
StatusOr<EdgeBatch> UnpackBatch(std::string_view frame);

}  // namespace past::codec
