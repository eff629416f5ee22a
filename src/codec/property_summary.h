// What a block's properties can be, in a few bytes, so that a query with conditions can skip the block.
#pragma once

#include <string>
#include <string_view>

#include "base/bytes.h"
#include "codec/bloom_filter.h"

namespace past::codec {

// The values of one kind that one property has in a block. A block's summary is any number of these, end to end.
struct PropertySummary {
  // What `values` has for a whole number. For text it has StringTable::Hash.
  static uint32_t HashOf(int64_t integer) {
    return static_cast<uint32_t>((static_cast<uint64_t>(integer) * 0x9E3779B97F4A7C15) >> 32);
  }

  static PropertySummary Parse(ByteReader& in) {
    PropertySummary summary{.name = in.String(), .is_text = in.Fixed<uint8_t>() != 0, .values = in.String()};
    if (summary.is_text) return summary;
    summary.least = in.Fixed<double>();
    summary.greatest = in.Fixed<double>();
    return summary;
  }

  void AppendTo(std::string& out) const {
    PutString(out, name);
    PutFixed(out, static_cast<uint8_t>(is_text));
    PutString(out, values);
    if (is_text) return;
    PutFixed(out, least);
    PutFixed(out, greatest);
  }

  std::string_view name;
  bool is_text = false;
  std::string_view values;  // A BloomFilter. It is empty for floats, and if there are many values.
  double least = 0;         // No number lies outside these two.
  double greatest = 0;
};

}  // namespace past::codec
