// Reading edges a column at a time, for as long as the rows are simple: no quotes, blanks, long keys or faults.
#pragma once

#include "formats/text/records.h"
#include "formats/times/time_parser.h"
#include "model/edge_batch.h"

namespace past::formats {

constexpr size_t kPlainRowsAtOnce = 256;

// Fills the batch from `row` on, in the columns that the schema has, which must be long enough. Returns how many of
// the records, which are at most kPlainRowsAtOnce, it has read. It gives just what reading them one by one would.
size_t ReadPlainRows(const Records::Run& records, const Schema& schema, TimeParser& times, EdgeBatch& batch,
                     size_t row);

}  // namespace past::formats
