#include "graphstore/removal/removal_filter.h"

#include <algorithm>

#include "base/bytes.h"

namespace past::graphstore {
namespace {

constexpr uint64_t kMostRecentErasures = 64;

// An erasure's conditions on time and place, for the rows of one batch.
class Condition {
 public:
  // With `concealed_under`, the erasure's location is concealed under that graph's id.
  Condition(const Erasure& erasure, const EdgeBatch& edges, const Catalogue& catalogue,
            std::optional<uint64_t> concealed_under)
      : location_(erasure.location),
        concealed_under_(concealed_under),
        range_(erasure.range),
        only_strays_(erasure.kind == Erasure::Kind::kStrays),
        anywhere_(erasure.location.empty()),
        in_catalogue_(catalogue.CodeOf(erasure.location)),
        in_batch_(FindKey(erasure.location, edges.strings())),
        position_(ParsePositionKey(erasure.location)) {}

  bool Holds(const EdgeBatch& edges, size_t row, const Catalogue& catalogue) const {
    if (!range_.Contains(edges.times[row])) return false;
    if (only_strays_) return edges.site(row) != kNoSite && !catalogue.IsAt(edges.site(row), edges.times[row]);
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
  bool only_strays_;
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

RemovalFilter::Index::Index(const Removals& removals, uint64_t after) : last(removals.last()) {
  uint64_t number = std::max(after, removals.forgotten);
  for (const Erasure& erasure : removals.After(after)) {
    ++number;
    if (erasure.list != 0) {
      by_list.push_back(number);
    } else if (erasure.object_digest.empty()) {
      of_any_object.push_back(number);
    } else {
      by_object_hash[erasure.object_hash].push_back(number);
    }
  }
}

RemovalFilter::RemovalFilter(Removals removals, uint64_t graph_id, Lists lists, Locations locations)
    : removals_(std::move(removals)),
      graph_id_(graph_id),
      lists_(std::move(lists)),
      locations_(locations),
      older_(std::make_shared<const Index>(removals_, 0)) {}

RemovalFilter::RemovalFilter(const RemovalFilter& earlier, Removals removals, Lists lists)
    : removals_(std::move(removals)),
      graph_id_(earlier.graph_id_),
      lists_(std::move(lists)),
      locations_(earlier.locations_),
      holds_(removals_.holds == earlier.removals_.holds ? earlier.holds_
                                                        : std::make_shared<const HoldIndex>(removals_.holds)),
      older_(removals_.Extends(earlier.removals_) && removals_.last() - earlier.older_->last <= kMostRecentErasures
                 ? earlier.older_
                 : std::make_shared<const Index>(removals_, 0)) {}

// Adds those of the erasures that come after `erased` and have not been forgotten.
void RemovalFilter::AddListed(std::span<const uint64_t> numbers, uint64_t erased,
                              std::vector<const Erasure*>& out) const {
  for (auto next = std::ranges::upper_bound(numbers, std::max(erased, removals_.forgotten)); next != numbers.end();
       ++next)
    out.push_back(&removals_.After(*next - 1).front());
}

std::vector<const Erasure*> RemovalFilter::ErasuresIn(std::vector<uint64_t> Index::* kind, uint64_t erased) const {
  std::vector<const Erasure*> erasures;
  for (const Index* index : indexes()) AddListed(index->*kind, erased, erasures);
  return erasures;
}

bool RemovalFilter::HasListsAfter(uint64_t erased) const {
  return std::ranges::any_of(indexes(), [&](const Index* index) {
    return !index->by_list.empty() && index->by_list.back() > std::max(erased, removals_.forgotten);
  });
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
  for (const Index* index : indexes()) {
    const auto found = index->by_object_hash.find(hash);
    if (found != index->by_object_hash.end()) AddListed(found->second, erased, erasures);
  }
  if (erasures.empty()) return erasures;
  const std::string digest = ObjectDigest(graph_id_, object);
  std::erase_if(erasures, [&](const Erasure* erasure) { return erasure->object_digest != digest; });
  return erasures;
}

EdgeBatch RemovalFilter::Apply(EdgeBatch edges, uint64_t erased, const Catalogue& catalogue) const {
  for (const Erasure* erasure : ErasuresIn(&Index::by_list, erased)) {
    const EdgeList& list = lists_.at(erasure->list);
    edges = erasure->kind == Erasure::Kind::kListed ? list.Erase(std::move(edges), catalogue)
                                                    : list.Correct(std::move(edges), catalogue);
  }

  const auto concealed = locations_ == Locations::kConcealed ? std::optional(graph_id_) : std::nullopt;
  std::vector<Condition> general;
  for (const Erasure* erasure : ErasuresIn(&Index::of_any_object, erased))
    general.emplace_back(*erasure, edges, catalogue, concealed);
  absl::flat_hash_map<KeyCode, std::vector<Condition>> particular;  // Only for objects whose hash is listed.
  return Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
    const auto holds = [&](const Condition& condition) { return condition.Holds(batch, row, catalogue); };
    if (batch.times[row] < removals_.horizon && !holds_->Find(batch, row)) return false;
    if (std::ranges::any_of(general, holds)) return false;
    const KeyCode object = batch.objects[row];
    const uint32_t hash = KeyHash(object, batch.strings());
    if (!older_->by_object_hash.contains(hash) && !recent_.by_object_hash.contains(hash)) return true;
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
