// A rule in the form in which it is applied, and the part of that which runs as edges are written.
#pragma once

#include <memory>
#include <set>

#include "graphstore/alerts/pending_items.h"
#include "rules/definition.h"
#include "rules/key_index.h"

namespace past::rules {

// With more new edges than this in a batch, only their minutes are noted, and the traces are read back later.
constexpr size_t kMostListedEdges = 16'384;

// Equal for definitions that differ at most in their secrets.
uint64_t FingerprintOf(Definition& definition);

// It never changes, so any number of threads may share it.
class CompiledRule {
 public:
  static StatusOr<std::shared_ptr<const CompiledRule>> Compile(uint64_t id, Definition definition);

  uint64_t id() const { return id_; }
  uint64_t fingerprint() const { return fingerprint_; }
  const Definition& definition() const { return definition_; }  // Without its objects.
  const Rule& rule() const { return definition_.rule; }
  const WatchQuery& events() const { return rule().events; }
  const query::Conditions& conditions() const { return conditions_; }
  const KeyIndex& objects() const { return objects_; }

  // Whether the object may raise alerts other than sightings.
  bool Concerns(std::string_view object) const { return !limits_objects() || objects_.Contains(object); }

  bool has_sightings() const;
  bool examines_traces() const { return events().clones || !rule().area.empty(); }

  // Adds what the rule needs to know of edges that have been stored under this catalogue. It asks no other worker, and
  // so leaves conditions on objects' properties to be tested later.
  Status Select(const EdgeBatch& edges, const graphstore::Catalogue& catalogue, query::Shard& shard,
                query::QueryContext& context, std::vector<graphstore::PendingPart>& parts) const;

 private:
  CompiledRule(uint64_t id, Definition definition, query::Conditions conditions);

  bool limits_objects() const { return !definition_.is_watch && !objects_.empty(); }
  Column<uint32_t> RowsAtLocations(const EdgeBatch& edges, const graphstore::Catalogue& catalogue) const;
  Column<uint32_t> SightedRows(const EdgeBatch& edges, const graphstore::Catalogue& catalogue) const;

  const uint64_t id_;
  Definition definition_;
  const uint64_t fingerprint_ = FingerprintOf(definition_);
  const query::Conditions conditions_;
  const KeyIndex objects_{definition_.rule.events.objects};
  const KeyIndex locations_{definition_.rule.events.locations};
  std::set<Position> positions_;  // Those that the keys of its locations spell out.
};

using RulePtr = std::shared_ptr<const CompiledRule>;

}  // namespace past::rules
