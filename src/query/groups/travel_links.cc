#include "query/groups/travel_links.h"

#include <deque>

#include <absl/container/btree_map.h>
#include <absl/container/flat_hash_map.h>

#include "partition/streaming/stream.h"
#include "query/edges/page_builder.h"

namespace past::query {
namespace {

// One pass over the edges. It counts the places of the pairs whose hashes lie in a range, and ends that range earlier
// whenever they take too much memory.
class MeetingSweep {
 public:
  MeetingSweep(Nearness within, AddressRange pairs, size_t most_bytes)
      : within_(within), grid_(std::clamp(4 * within.distance_m, 10.0, 1e6)), range_(pairs), most_bytes_(most_bytes) {}

  // In order of time.
  void Add(uint32_t object, Micros time, Position position) {
    Forget(time - within_.time);
    const Circle circle(position, within_.distance_m);
    squares_.clear();
    grid_.Cover(circle, squares_);
    for (const AddressRange square : squares_) {
      for (auto cell = cells_.lower_bound(square.first); cell != cells_.end() && cell->first <= square.last; ++cell) {
        for (const Seen& earlier : std::span(cell->second.seen).subspan(cell->second.forgotten)) {
          if (earlier.object != object && circle.Contains(earlier.position)) Meet(object, earlier.object, circle);
        }
      }
    }
    const Address region = grid_.RegionOf(position);
    cells_[region].seen.push_back({.object = object, .position = position});
    recent_.emplace_back(time, region);
  }

  size_t window_bytes() const { return (recent_.size() * kBytesPerEdge) + (cells_.size() * kBytesPerEdge); }
  AddressRange range() const { return range_; }

  void AddLinks(uint32_t min_places, std::vector<TravelLink>& links) const {
    for (const auto& [pair, met] : pairs_) {
      if (met.places >= min_places)
        links.push_back({static_cast<uint32_t>(pair >> 32), static_cast<uint32_t>(pair), met.places});
    }
  }

 private:
  static constexpr size_t kBytesPerEdge = 64;
  static constexpr size_t kBytesPerPair = 64;  // With the table's free slots, and its copy while it grows.

  struct Seen {
    uint32_t object = 0;
    Position position = kNoPosition;
  };
  struct Cell {
    std::vector<Seen> seen;  // Oldest first.
    size_t forgotten = 0;
  };
  struct Met {
    Position last = kNoPosition;
    uint32_t places = 0;
  };

  static Address HashOf(uint64_t pair) { return partition::Mix(pair) >> 2; }

  void Forget(Micros before) {
    for (; !recent_.empty() && recent_.front().first < before; recent_.pop_front()) {
      const auto at = cells_.find(recent_.front().second);
      auto& [seen, forgotten] = at->second;
      if (++forgotten == seen.size()) {
        cells_.erase(at);
      } else if (2 * forgotten > seen.size()) {
        seen.erase(seen.begin(), seen.begin() + static_cast<ptrdiff_t>(std::exchange(forgotten, 0)));
      }
    }
  }

  void Meet(uint32_t a, uint32_t b, const Circle& here) {
    const uint64_t pair = (uint64_t{std::min(a, b)} << 32) | std::max(a, b);
    if (!range_.Contains(HashOf(pair))) return;
    Met& met = pairs_[pair];
    if (met.places == 0 || !here.Contains(met.last)) met = {.last = here.centre(), .places = met.places + 1};
    if (pairs_.size() <= std::max<size_t>(1, most_bytes_ / kBytesPerPair)) return;
    range_.last -= (range_.last - range_.first) / 3;
    absl::erase_if(pairs_, [&](const auto& entry) { return HashOf(entry.first) > range_.last; });
  }

  const Nearness within_;
  const Grid grid_;
  AddressRange range_;
  const size_t most_bytes_;
  absl::btree_map<Address, Cell> cells_;           // The edges of the last within_.time, by region.
  std::deque<std::pair<Micros, Address>> recent_;  // The same, by time.
  absl::flat_hash_map<uint64_t, Met> pairs_;
  std::vector<AddressRange> squares_;
};

}  // namespace

StatusOr<TravelLinks> FindTravelLinks(Shard& shard, const LearnGroupsQuery& query,
                                      const std::function<bool(std::string_view)>& is_free, QueryContext& context) {
  constexpr size_t kRowsBetweenChecks = 1024;
  TravelLinks found;
  std::vector<bool> free;  // By object.
  const auto check = [&](size_t more_bytes) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    return context.Afford(found.objects.MemoryBytes() + (found.links.size() * 4 * sizeof(TravelLink)) + more_bytes,
                          "the objects and their companions",
                          "raise {min-places}, lower {within-time} or narrow the time range");
  };
  for (Address next = 0; next <= kLastAddress;) {
    MeetingSweep sweep(query.within, {.first = next}, context.share_bytes() / 2);
    const auto take = [&](const EdgeBatch& edges) -> Status {
      for (size_t row = 0; row < edges.size(); ++row) {
        const KeyText key(edges.objects[row], edges.strings());
        const uint32_t object = found.objects.Intern(key.view());
        if (object == free.size()) free.push_back(is_free(key.view()));
        if (free[object]) sweep.Add(object, edges.times[row], edges.positions[row]);
        if (row % kRowsBetweenChecks == 0) PAST_RETURN_IF_ERROR(check(sweep.window_bytes()));
      }
      return OkStatus();
    };
    PAST_RETURN_IF_ERROR(ForEachPage(shard, {.layout = Layout::kSpace, .range = query.range}, 0, context, take));
    sweep.AddLinks(query.min_places, found.links);
    PAST_RETURN_IF_ERROR(check(0));
    next = sweep.range().last + 1;
  }
  std::ranges::sort(found.links);
  return found;
}

}  // namespace past::query
