#include "graphstore/removal/removal_filter.h"

#include <algorithm>

#include "base/bytes.h"

namespace past::graphstore {
namespace {

// An erasure's conditions on time and place, for the rows of one batch.
class Condition {
 public:
  // With `concealed_under`, the erasure's location is concealed under that graph's id.
  Condition(const Erasure& erasure, const EdgeBatch& edges, const Catalogue& catalogue,
            std::optional<uint64_t> concealed_under)
      : location_(erasure.location),
        concealed_under_(concealed_under),
        range_(erasure.range),
        anywhere_(erasure.location.empty()),
        in_catalogue_(catalogue.CodeOf(erasure.location)),
        in_batch_(FindKey(erasure.location, edges.strings())),
        position_(ParsePositionKey(erasure.location)) {}

  bool Holds(const EdgeBatch& edges, size_t row, const Catalogue& catalogue) const {
    if (!range_.Contains(edges.times[row])) return false;
    if (anywhere_) return true;
    if (concealed_under_)
      return RemovalFilter::Conceal(catalogue.LocationOf(edges, row), *concealed_under_) == location_;
    if (edges.site(row) != kNoSite) return catalogue.code(edges.site(row)) == in_catalogue_;
    return edges.location(row) == kNoKey ? edges.position(row) == position_ : edges.location(row) == in_batch_;
  }

 private:
  std::string_view location_;
  std::optional<uint64_t> concealed_under_;
  TimeRange range_;
  bool anywhere_;
  KeyCode in_catalogue_;
  KeyCode in_batch_;
  std::optional<Position> position_;
};

}  // namespace

std::string RemovalFilter::Conceal(std::string_view location, uint64_t graph_id) {
  std::string concealed;
  PutFixed(concealed, ConcealedKey(location, graph_id));
  return concealed;
}

RemovalFilter::RemovalFilter(Removals removals, uint64_t graph_id, Lists lists, Locations locations)
    : removals_(std::move(removals)), graph_id_(graph_id), lists_(std::move(lists)), locations_(locations) {
  for (const Erasure& erasure : removals_.erasures) {
    if (erasure.list != 0) {
      by_list_.push_back(&erasure);
    } else {
      (erasure.object_digest.empty() ? of_any_object_ : by_object_hash_[erasure.object_hash]).push_back(&erasure);
    }
  }
}

Status RemovalFilter::CheckRecent(uint64_t erased) const {
  if (erased >= removals_.forgotten) return OkStatus();
  return Error(StatusCode::kUnavailable, "it was on its way for longer than erasures are remembered");
}

bool RemovalFilter::Touches(uint64_t erased, Micros first, Micros last) const {
  return first < removals_.horizon ||
         std::ranges::any_of(
             removals_.After(erased), [&](const Erasure& erasure) { return erasure.range.Touches(first, last); });
}

std::vector<const Erasure*> RemovalFilter::ErasuresOf(std::string_view object, uint32_t hash, uint64_t erased) const {
  std::vector<const Erasure*> erasures;
  const auto found = by_object_hash_.find(hash);
  if (found == by_object_hash_.end()) return erasures;
  const std::string digest = ObjectDigest(graph_id_, object);
  for (const Erasure* erasure : found->second) {
    if (NumberOf(*erasure) > erased && erasure->object_digest == digest) erasures.push_back(erasure);
  }
  return erasures;
}

EdgeBatch RemovalFilter::Apply(EdgeBatch edges, uint64_t erased, const Catalogue& catalogue) const {
  for (const Erasure* erasure : by_list_) {
    if (NumberOf(*erasure) <= erased) continue;
    const EdgeList& list = lists_.at(erasure->list);
    edges = erasure->kind == Erasure::Kind::kListed ? list.Erase(std::move(edges), catalogue)
                                                    : list.Correct(std::move(edges), catalogue);
  }

  const auto concealed = locations_ == Locations::kConcealed ? std::optional(graph_id_) : std::nullopt;
  std::vector<Condition> general;
  for (const Erasure* erasure : of_any_object_) {
    if (NumberOf(*erasure) > erased) general.emplace_back(*erasure, edges, catalogue, concealed);
  }
  absl::flat_hash_map<KeyCode, std::vector<Condition>> particular;  // Only for objects whose hash is listed.
  return Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
    const auto holds = [&](const Condition& condition) { return condition.Holds(batch, row, catalogue); };
    if (batch.times[row] < removals_.horizon || std::ranges::any_of(general, holds)) return false;
    const KeyCode object = batch.objects[row];
    const uint32_t hash = KeyHash(object, batch.strings());
    if (!by_object_hash_.contains(hash)) return true;
    const auto [known, added] = particular.try_emplace(object);
    if (added) {
      for (const Erasure* erasure : ErasuresOf(KeyText(object, batch.strings()).view(), hash, erased))
        known->second.emplace_back(*erasure, batch, catalogue, concealed);
    }
    return std::ranges::none_of(known->second, holds);
  });
}

bool RemovalFilter::TakesProperties(std::string_view object, uint64_t erased) const {
  return std::ranges::any_of(ErasuresOf(object, KeyHash(object), erased), &Erasure::IsOfWholeObject);
}

}  // namespace past::graphstore
