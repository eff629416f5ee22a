// The fast path of loading: reads edges a column at a time while the rows have no quotes, blanks, long keys or faults.
#pragma once

#include "formats/tables/property_parser.h"
#include "formats/text/records.h"
#include "formats/times/time_parser.h"
#include "model/edge_batch.h"

namespace past::formats {

constexpr size_t kPlainRowsAtOnce = 256;

// Fills the batch from `row` on. Its columns for the schema's roles must be long enough, and there must be at most
// kPlainRowsAtOnce records. Returns how many it read. The values equal those of reading row by row. If
// no column has the objects, they are left to the caller.
size_t ReadPlainRows(const Records::Run& records, const Schema& schema, TimeParser& times, PropertyParser& properties,
                     EdgeBatch& batch, size_t row);

// Codes keys from their first 8 bytes and their sizes.
// True if every key has 1 to 8 bytes, a code, nothing to trim or unquote, and no + where an exponent has it.
// `all_have_digits` says whether placeholders are ruled out too.
bool CodeTinyKeys(const uint64_t* words, const uint64_t* sizes, std::span<KeyCode> out, bool& all_have_digits);

// How many of the times come before the first that is outside the range.
size_t CountWithin(std::span<const Micros> times, TimeRange range);

}  // namespace past::formats
