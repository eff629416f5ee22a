// Finding the fields and records of delimited text, 64 bytes at a time.
//
// A record ends at LF, or at a CR that no LF follows; the CR of CRLF stays in the last field. A quote opens a quoted
// field only at the field's start, or after spaces there, so the one in `5" pipe` is text. Within quotes "" is a quote.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "base/column.h"

namespace past::formats {

// This many bytes after a text must be readable. The first of them is treated as the character that follows the text.
constexpr size_t kTextPadding = 128;

struct Syntax {
  char delimiter = '\n';
  bool quotes = false;
};

struct WholeRecords {
  size_t bytes = 0;
  uint64_t lines = 0;  // Line ends among those bytes, within quotes or not.
};

// The longest prefix of `text` that consists of whole records. `text` must begin at the start of a record.
WholeRecords FindWholeRecords(std::string_view text, Syntax syntax);

// Reused from one text to the next. The columns are longer than what is in use.
struct Separators {
  // ends[i] is the offset of the byte that ends the ith field, counted from 1 through all records. ends[0] is -1.
  Column<uint32_t> ends;
  // Record r has the fields from last_fields[r] + 1 to last_fields[r + 1].
  Column<uint32_t> last_fields;
  size_t records = 0;
  bool odd_quotes = false;  // Some closing quote is not at the end of its field.
};

// Splits the whole records of `text`, which must begin at the start of a record.
void FindSeparators(std::string_view text, Syntax syntax, Separators& out);

}  // namespace past::formats
