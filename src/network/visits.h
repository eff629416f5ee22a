// Which objects were seen at which locations.
#pragma once

#include "query/shard/kernels.h"

namespace past::network {

struct Visitor {
  std::string object;
  Micros first_time = kEndOfTime;
  Position first_position = kNoPosition;  // The least, if it has several at that time.
  std::vector<uint32_t> places;           // Indexes of the page's locations, each once.
};

// Some objects, each with all its locations.
struct VisitPage {
  StringTable locations;
  std::vector<Position> positions;  // Of each location: the least that its edges have.
  std::vector<Visitor> visitors;
};

// Passes on every object that has an edge in the range, by hash and then key, with its locations by key. So the order
// depends on neither the workers nor the memory.
Status ForEachVisitPage(query::Shard& shard, TimeRange range, query::QueryContext& context,
                        const Sink<const VisitPage&>& sink);

}  // namespace past::network
