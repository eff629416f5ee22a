// The columns of integers that the files of a series are made of.
#pragma once

#include "base/column.h"
#include "codec/packed_ints.h"

namespace past::traffic {

// Of places, or of the links of a partition. A column of equal values takes no bytes, so a file's size bounds no count.
constexpr uint64_t kMostNumbers = uint64_t{1} << 27;

template <typename ValueAt>
void PutColumn(size_t count, codec::Shape shape, ValueAt value_at, std::string& out) {
  Column<uint64_t> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = static_cast<uint64_t>(value_at(i));
  codec::PackInts(values, {.shape = shape}, out);
}

inline Column<uint64_t> ReadColumn(ByteReader& in, size_t count) {
  const codec::PackedInts column = codec::PackedInts::Parse(in, count);
  Column<uint64_t> values(count);
  if (!in.ok()) std::ranges::fill(values, 0);
  if (in.ok() && count > 0) column.Decode(0, values);
  return values;
}

}  // namespace past::traffic
