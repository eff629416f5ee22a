#include "traffic/queries/context.h"

namespace past::traffic {

Place TrafficContext::PlaceAt(uint32_t place) const {
  if (positions_.empty()) positions_.resize(places.size());
  const Place& stored = places[place];
  if (!positions_[place]) {
    const std::vector<graphstore::Catalogue::Stay> stays = catalogue_.StaysOf(stored.location);
    positions_[place] = stays.empty() ? stored.position : catalogue_.position(stays.back().site);
  }
  return {.location = stored.location, .position = positions_[place].value_or(kNoPosition)};
}

StatusOr<std::optional<uint32_t>> TrafficContext::Find(Place& place) const {
  const std::optional<uint32_t> found = places.Find(place.location);
  if (found) {
    place = PlaceAt(*found);
  } else {
    PAST_ASSIGN_OR_RETURN(place.position, PositionOfLocation(place.location, catalogue_, shard_, query));
  }
  return found;
}

StatusOr<std::unique_ptr<bsp::Task>> NewTask(std::string_view program, const PartitionContext& context) {
  if (program == "links") return NewLinksTask(context);
  if (program == "jams") return NewJamsTask(context);
  if (program == "route") return NewRouteTask(context);
  if (program == "arrive") return NewArriveTask(context);
  if (program == "segments") return NewSegmentsTask(context);
  if (program == "matrix") return NewMatrixTask(context);
  return Invalid("there is no program {}", Quoted(program));
}

}  // namespace past::traffic
