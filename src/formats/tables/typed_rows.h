// The fast path for Parquet and Arrow: from typed columns to edges, with no text between them.
#pragma once

#include "formats/columnar/record_batch.h"
#include "formats/tables/property_parser.h"
#include "formats/times/time_parser.h"
#include "model/edge_batch.h"

namespace past::formats {

// Fills the batch as ReadPlainRows does, but with all of the rows or none. False if any of them needs a closer look,
// which the same rows as text then get.
bool ReadTypedRows(const RecordBatch& rows, const Schema& schema, TimeParser& times, PropertyParser& properties,
                   EdgeBatch& batch);

}  // namespace past::formats
