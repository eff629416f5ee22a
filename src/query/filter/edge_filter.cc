#include "query/filter/edge_filter.h"

#include <algorithm>
#include <numeric>

#include "codec/property_summary.h"
#include "model/area.h"
#include "model/property_table.h"
#include "query/filter/schedule.h"

namespace past::query {
namespace {

constexpr size_t kObjectsAtOnce = 4096;

template <typename Keep>
void KeepIf(Column<uint32_t>& rows, Keep keep) {
  rows.erase(std::ranges::remove_if(rows, std::not_fn(keep)).begin(), rows.end());
}

// Many rows share their location or object, so each is judged once.
template <typename Key, typename Test>
bool Remembered(absl::flat_hash_map<Key, bool>& verdicts, Key key, Test test) {
  const auto [verdict, added] = verdicts.try_emplace(key);
  if (added) verdict->second = test();
  return verdict->second;
}

void KeepInArea(const PreparedArea& area, const EdgeBatch& edges, const graphstore::Catalogue& catalogue,
                Column<uint32_t>& rows) {
  absl::flat_hash_map<SiteId, bool> sites;
  KeepIf(rows, [&](uint32_t row) {
    const SiteId site = edges.site(row);
    if (site == kNoSite) return area.Contains(edges.position(row));
    return Remembered(sites, site, [&] { return area.Contains(catalogue.position(site)); });
  });
}

}  // namespace

// NOLINTBEGIN(misc-no-recursion): Condition::Parse bounds the depth.
EdgeFilter::EdgeFilter(Conditions conditions, Shard& objects) : conditions_(std::move(conditions)), objects_(&objects) {
  for (const Condition& condition : conditions_) {
    if (condition.has_subject() || condition.parts().empty()) continue;
    const std::span parts = condition.parts();
    const auto choices = std::make_shared<std::vector<EdgeFilter>>();
    if (condition.comparison == Condition::Comparison::kAll) {
      choices->emplace_back(Conditions(parts.begin(), parts.end()), objects);
    } else {
      for (const Condition& part : parts) choices->emplace_back(Conditions{part}, objects);
    }
    choices_.push_back(choices);
  }
}

bool EdgeFilter::Concerns(Owner owner) const {
  return std::ranges::any_of(conditions_, [&](const Condition& each) { return each.owner == owner; });
}

bool EdgeFilter::NeedsProperties(Owner owner) const {
  return std::ranges::any_of(conditions_, [&](const Condition& each) { return each.UsesProperties(owner); });
}

bool EdgeFilter::Passes(Owner owner, const PropertyValue& key, const Properties* properties) const {
  return std::ranges::all_of(conditions_, [&](const Condition& condition) {
    if (condition.owner != owner) return true;
    if (condition.property.empty()) return condition.Holds(key);
    if (!properties) return false;
    const auto found = properties->find(condition.property);
    return found != properties->end() && condition.Holds(found->second);
  });
}

bool EdgeFilter::MayMatch(std::string_view summaries) const {
  for (const auto& choices : choices_) {
    if (std::ranges::none_of(*choices, [&](const EdgeFilter& choice) { return choice.MayMatch(summaries); }))
      return false;
  }
  return std::ranges::all_of(conditions_, [&](const Condition& condition) {
    if (condition.owner != Owner::kEdge) return true;
    for (ByteReader in(summaries); !in.done();) {
      const auto summary = codec::PropertySummary::Parse(in);
      if (summary.name == condition.property && condition.MayHold(summary)) return true;
    }
    return false;
  });
}

void EdgeFilter::KeepByLocation(const EdgeBatch& edges, const graphstore::Catalogue& catalogue,
                                Column<uint32_t>& rows) const {
  absl::flat_hash_map<SiteId, bool> sites;
  absl::flat_hash_map<KeyCode, bool> names;
  KeepIf(rows, [&](uint32_t row) {
    const SiteId site = edges.site(row);
    const auto test = [&] {
      const std::string key = site != kNoSite ? catalogue.key(site) : edges.LocationKey(row);
      return Passes(Owner::kLocation, key, catalogue.PropertiesOf(key));
    };
    if (site != kNoSite) return Remembered(sites, site, test);
    return edges.location(row) != kNoKey ? Remembered(names, edges.location(row), test) : test();
  });
}

Status EdgeFilter::KeepByObject(const EdgeBatch& edges, QueryContext& context, Column<uint32_t>& rows) const {
  absl::flat_hash_map<KeyCode, bool> verdicts;
  std::vector<std::string> keys;
  const auto test = [&]() -> Status {
    std::vector<Properties> properties(keys.size());
    if (!keys.empty() && NeedsProperties(Owner::kObject)) {
      PAST_ASSIGN_OR_RETURN(properties, objects_->Run(ObjectsRequest{keys}, context));
    }
    for (size_t i = 0; i < keys.size(); ++i)
      verdicts[FindKey(keys[i], edges.strings())] = Passes(Owner::kObject, keys[i], &properties[i]);
    keys.clear();
    return OkStatus();
  };
  for (const uint32_t row : rows) {
    const KeyCode object = edges.objects[row];
    if (verdicts.try_emplace(object).second) keys.push_back(KeyText(object, edges.strings()).str());
    if (keys.size() == kObjectsAtOnce) PAST_RETURN_IF_ERROR(test());
  }
  PAST_RETURN_IF_ERROR(test());
  KeepIf(rows, [&](uint32_t row) { return verdicts[edges.objects[row]]; });
  return OkStatus();
}

StatusOr<Column<uint32_t>> EdgeFilter::Rows(const EdgeBatch& edges, const graphstore::Catalogue& catalogue,
                                            QueryContext& context) const {
  Column<uint32_t> rows(edges.size());
  std::iota(rows.begin(), rows.end(), 0U);
  PAST_RETURN_IF_ERROR(Keep(edges, catalogue, context, rows));
  return rows;
}

Status EdgeFilter::KeepAnyOf(std::span<const EdgeFilter> choices, const EdgeBatch& edges,
                             const graphstore::Catalogue& catalogue, QueryContext& context, Column<uint32_t>& rows) {
  std::vector<bool> passed(edges.size());
  for (const EdgeFilter& choice : choices) {
    Column<uint32_t> open = CopyColumn(rows);
    KeepIf(open, [&](uint32_t row) { return !passed[row]; });
    PAST_RETURN_IF_ERROR(choice.Keep(edges, catalogue, context, open));
    for (const uint32_t row : open) passed[row] = true;
  }
  KeepIf(rows, [&](uint32_t row) -> bool { return passed[row]; });
  return OkStatus();
}

Status EdgeFilter::Keep(const EdgeBatch& edges, const graphstore::Catalogue& catalogue, QueryContext& context,
                        Column<uint32_t>& rows) const {
  const PropertyTable& table = edges.properties();
  for (const Condition& condition : conditions_) {
    if (condition.schedule) condition.schedule->Keep(edges.times, rows);
    if (condition.area) KeepInArea(*condition.area, edges, catalogue, rows);
    if (condition.owner != Owner::kEdge) continue;
    KeepIf(rows, [&](uint32_t row) {
      const std::optional<PropertyView> property = table.Find(edges.property_set(row), condition.property);
      return property && condition.Holds(*property);
    });
  }
  if (Concerns(Owner::kLocation)) KeepByLocation(edges, catalogue, rows);
  if (Concerns(Owner::kObject)) PAST_RETURN_IF_ERROR(KeepByObject(edges, context, rows));
  for (const auto& choices : choices_) PAST_RETURN_IF_ERROR(KeepAnyOf(*choices, edges, catalogue, context, rows));
  return OkStatus();
}
// NOLINTEND(misc-no-recursion)

}  // namespace past::query
