#include "rules/compiled_rule.h"

#include "codec/checksum.h"
#include "query/filter/edge_filter.h"

namespace past::rules {

uint64_t FingerprintOf(Definition& definition) {
  std::string secret = std::exchange(definition.secret, {});
  const uint64_t fingerprint = codec::Checksum(EncodeDefinition(definition));
  definition.secret = std::move(secret);
  return fingerprint;
}

CompiledRule::CompiledRule(uint64_t id, Definition definition, query::Conditions conditions)
    : id_(id), definition_(std::move(definition)), conditions_(std::move(conditions)) {
  definition_.rule.events.objects = std::vector<std::string>();
  for (const std::string& key : events().locations) {
    if (const std::optional<Position> position = ParsePositionKey(key)) positions_.insert(*position);
  }
}

StatusOr<RulePtr> CompiledRule::Compile(uint64_t id, Definition definition) {
  query::Conditions conditions;
  for (const std::string& text : definition.where) {
    PAST_ASSIGN_OR_RETURN(conditions.emplace_back(), query::Condition::Parse(text));
  }
  return RulePtr(new CompiledRule(id, std::move(definition), std::move(conditions)));
}

bool CompiledRule::has_sightings() const {
  if (!locations_.empty()) return true;
  return definition_.is_watch ? !objects_.empty() : !examines_traces() && !events().jams;
}

Column<uint32_t> CompiledRule::RowsAtLocations(const EdgeBatch& edges, const graphstore::Catalogue& catalogue) const {
  absl::flat_hash_map<SiteId, bool> sites;
  absl::flat_hash_map<KeyCode, bool> names;
  const auto is_listed = [&](uint32_t row) {
    const auto judge = [&](auto& verdicts, auto key) {
      const auto [verdict, is_new] = verdicts.try_emplace(key);
      if (is_new) verdict->second = locations_.Contains(catalogue.LocationOf(edges, row));
      return verdict->second;
    };
    if (edges.site(row) != kNoSite) return judge(sites, edges.site(row));
    return edges.location(row) != kNoKey ? judge(names, edges.location(row)) : positions_.contains(edges.position(row));
  };
  Column<uint32_t> rows;
  for (uint32_t row = 0; row < edges.size(); ++row) {
    if (is_listed(row)) rows.push_back(row);
  }
  return rows;
}

// For a rule that lists locations, or a watch.
Column<uint32_t> CompiledRule::SightedRows(const EdgeBatch& edges, const graphstore::Catalogue& catalogue) const {
  Column<uint32_t> here = locations_.empty() ? Column<uint32_t>() : RowsAtLocations(edges, catalogue);
  if (!definition_.is_watch || objects_.empty()) return here;
  Column<uint32_t> rows;
  std::ranges::set_union(here, objects_.RowsOfObjects(edges), std::back_inserter(rows));
  return rows;
}

Status CompiledRule::Select(const EdgeBatch& edges, const graphstore::Catalogue& catalogue, query::Shard& shard,
                            query::QueryContext& context, std::vector<graphstore::PendingPart>& parts) const {
  using Use = graphstore::PendingPart::Use;
  const TimeRange range = events().range;
  const auto add_minutes = [&](Use use, const EdgeBatch& of) {
    graphstore::Minutes minutes = graphstore::MinutesOf(of.times).Intersect(graphstore::MinutesOf(range));
    if (!minutes.empty()) parts.push_back({.rule = id_, .use = use, .minutes = std::move(minutes)});
  };
  const auto add_edges = [&](Use use, EdgeBatch some) -> Status {
    some = Filter(std::move(some), [&](const EdgeBatch& all, size_t row) { return range.Contains(all.times[row]); });
    if (const query::EdgeFilter filter(conditions_, shard); !conditions_.empty() && !filter.needs_object_properties()) {
      PAST_ASSIGN_OR_RETURN(const Column<uint32_t> rows, filter.Rows(some, catalogue, context));
      some = some.Gather(rows);
    }
    if (some.empty()) return OkStatus();
    some.ShrinkTables();
    catalogue.Expand(some);
    parts.push_back({.rule = id_, .use = use, .edges = std::move(some)});
    return OkStatus();
  };

  if (events().jams) add_minutes(Use::kJams, edges);
  EdgeBatch of_objects;
  if (limits_objects()) of_objects = edges.Gather(objects_.RowsOfObjects(edges));
  const EdgeBatch& concerned = limits_objects() ? of_objects : edges;
  if (concerned.empty()) return OkStatus();
  if (has_sightings()) {
    const bool takes_all = locations_.empty() && !definition_.is_watch;
    PAST_RETURN_IF_ERROR(
        add_edges(Use::kSightings, takes_all ? concerned : concerned.Gather(SightedRows(concerned, catalogue))));
  }
  if (!examines_traces()) return OkStatus();
  if (concerned.size() <= kMostListedEdges) return add_edges(Use::kTraces, concerned);
  add_minutes(Use::kTraces, concerned);
  return OkStatus();
}

}  // namespace past::rules
