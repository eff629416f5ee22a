// `scenes`: reads the edges of each scene from the space layout, and counts the scenes of each object.
#include <algorithm>
#include <numeric>

#include <absl/container/flat_hash_map.h>

#include "api/investigations.h"
#include "query/edges/page_builder.h"
#include "query/first_rows.h"
#include "query/planner.h"
#include "query/validation.h"

namespace past::query {
namespace {

using SceneRow = api::Scenes::Row;

constexpr size_t kMostScenes = 10'000;

// The edges of a scene are those of its requests that lie in its area, if it has one.
struct SceneSearch {
  std::vector<EdgeRequest> requests;
  std::optional<PreparedArea> area;
};

StatusOr<SceneSearch> SearchFor(const Scene& scene, TimeRange scope) {
  if (std::ranges::count(std::array{!scene.location.empty(), scene.centre != kNoPosition, !scene.area.empty()}, true) !=
      1)
    return Invalid("give one of a location, a position and an area");
  if (scene.range.empty()) return Invalid("it must end after it begins; its end is exclusive");
  EdgeRequest request{.layout = Layout::kSpace, .range = scope.Intersect(scene.range)};
  SceneSearch search;
  if (!scene.area.empty()) {
    PAST_RETURN_IF_ERROR(CheckArea(scene.area));
    for (const BoundingBox& box : search.area.emplace(scene.area).boxes()) {
      const Position centre{std::midpoint(box.low.lat, box.high.lat), std::midpoint(box.low.lon, box.high.lon)};
      request.near.emplace(centre, BoundingBox{centre, box.high}.DiameterM() + 1);
      search.requests.push_back(request);
    }
  } else if (scene.location.empty()) {
    if (const std::optional<Rejection> fault = CheckPosition(scene.centre, 0))
      return Invalid("{} {}", fault->field, fault->reason);
    PAST_RETURN_IF_ERROR(CheckAmount(scene.radius_m, "radius"));
    request.near.emplace(scene.centre, scene.radius_m);
    search.requests.push_back(request);
  } else {
    PAST_ASSIGN_OR_RETURN(request.location, ValidKey(scene.location, "location"));
    search.requests.push_back(request);
  }
  if (request.range.empty()) search.requests.clear();
  return search;
}

class SceneTally {
 public:
  SceneTally(size_t scenes, size_t at_least) : scenes_(scenes), at_least_(at_least) {}

  // Scenes come in order.
  void Add(uint32_t scene, KeyCode object, const StringTable& long_keys) {
    const bool is_too_late = scenes_ - scene < at_least_;
    const KeyCode key = is_too_late && IsLong(object) ? FindKey(long_keys[LongIndex(object)], long_keys_)
                                                      : MoveKey(object, long_keys, long_keys_);
    if (is_too_late && !counts_.contains(key)) return;
    Count& count = counts_[key];
    if (count.scenes == 0 || count.last != scene) count = {.scenes = count.scenes + 1, .last = scene};
  }

  // With the rows that they will become.
  size_t MemoryBytes() const { return (counts_.capacity() * (16 + sizeof(SceneRow))) + (2 * long_keys_.MemoryBytes()); }

  std::vector<SceneRow> Rows() const {
    std::vector<SceneRow> rows;
    for (const auto& [key, count] : counts_) {
      if (count.scenes >= at_least_) rows.push_back({KeyText(key, long_keys_).str(), count.scenes});
    }
    std::ranges::sort(rows, [](const SceneRow& a, const SceneRow& b) {
      return std::tie(b.scenes, a.object) < std::tie(a.scenes, b.object);
    });
    return rows;
  }

 private:
  struct Count {
    uint32_t scenes = 0;
    uint32_t last = 0;
  };

  const size_t scenes_;
  const size_t at_least_;
  absl::flat_hash_map<KeyCode, Count> counts_;
  StringTable long_keys_;
};

}  // namespace

Status MatchScenes(Planner& planner, const api::Scenes::Request& query, const Sink<std::vector<SceneRow>>& sink) {
  const size_t count = query.scenes.size();
  if (count == 0 || count > kMostScenes) return Invalid("give from 1 to {} scenes", kMostScenes);
  if (query.at_least > count) return BlameParameter(Invalid("there are only {} scenes", count), "at-least");
  PAST_ASSIGN_OR_RETURN(const TimeRange scope, ValidRange(query.range));
  std::vector<SceneSearch> searches;
  for (const Scene& scene : query.scenes) {
    StatusOr<SceneSearch> search = SearchFor(scene, scope);
    PAST_RETURN_IF_ERROR(Annotate(search.status(), fmt::format("scene {}", searches.size() + 1)));
    searches.push_back(*std::move(search));
  }

  QueryContext& context = planner.context();
  SceneTally tally(count, query.at_least == 0 ? count : query.at_least);
  for (uint32_t scene = 0; scene < count; ++scene) {
    const std::optional<PreparedArea>& area = searches[scene].area;
    const auto add = [&](const EdgeBatch& edges) {
      for (size_t row = 0; row < edges.size(); ++row) {
        if (!area || area->Contains(edges.positions[row])) tally.Add(scene, edges.objects[row], edges.strings());
      }
      return context.Afford(tally.MemoryBytes(), "the objects of the scenes", "narrow them, or raise {at-least}");
    };
    for (const EdgeRequest& request : searches[scene].requests)
      PAST_RETURN_IF_ERROR(ForEachPage(planner.shard(), request, 0, context, add));
  }
  return FirstRows(query.limit, sink)(tally.Rows());
}

}  // namespace past::query
