// Where an interrupted answer is resumed.
#pragma once

#include <string>

#include "model/position.h"
#include "partition/address.h"

namespace past::query {

// How far an answer had got before it was cut. It is a place in the answer's order and not a row's number, so it holds
// on any worker, and whatever has been written or erased since. The default is the beginning.
struct ResumePoint {
  uint64_t rows = 0;  // Sent so far. They count against a limit.

  // Of an answer of edges. Edges of one rank, which may differ in nothing but their properties, are never parted.
  Mark next_rank;
  Position last_position = kNoPosition;

  // Of an answer with a row for each object, by key.
  std::string last_object;
};

}  // namespace past::query
