#include "graphstore/alerts/pending_items.h"

#include <absl/container/flat_hash_set.h>

#include "codec/packed_batch.h"
#include "graphstore/graph.h"
#include "past/storage/v1/alerts.pb.h"

namespace past::graphstore {
namespace {

Status MalformedItem() { return Corrupt("an item of pending edges is malformed"); }

}  // namespace

std::vector<uint64_t> BoundsOf(const Minutes& minutes) {
  std::vector<uint64_t> bounds;
  for (const AddressRange range : minutes.ranges()) bounds.insert(bounds.end(), {range.first, range.last});
  return bounds;
}

Minutes MinutesWithin(std::span<const uint64_t> bounds) {
  std::vector<AddressRange> ranges;
  for (size_t i = 1; i < bounds.size(); i += 2)
    ranges.push_back({.first = std::min(bounds[i - 1], bounds[i]), .last = bounds[i]});
  return Minutes(std::move(ranges)).Intersect(MinutesOf(TimeRange()));
}

std::string EncodePendingItem(const PendingItem& item) {
  storage::v1::PendingRecord record;
  record.set_erased(item.erased);
  for (const PendingPart& part : item.parts) {
    codec::RowRange rows;
    do {
      storage::v1::PendingRecord::Part& stored = *record.add_parts();
      stored.set_rule(part.rule);
      stored.set_use(static_cast<uint32_t>(part.use));
      for (const uint64_t bound : BoundsOf(part.minutes)) stored.add_minutes(bound);
      if (part.edges.empty()) break;
      rows = {.begin = rows.end, .end = codec::FrameEnd(part.edges, {.begin = rows.end, .end = part.edges.size()})};
      stored.set_edges(codec::PackBatch(part.edges, rows));
    } while (rows.end < part.edges.size());
  }
  return record.SerializeAsString();
}

StatusOr<PendingItem> DecodePendingItem(std::string_view bytes) {
  storage::v1::PendingRecord record;
  if (!record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return MalformedItem();
  PendingItem item{.erased = record.erased()};
  for (const storage::v1::PendingRecord::Part& stored : record.parts()) {
    if (stored.use() > static_cast<uint32_t>(PendingPart::Use::kJams)) return MalformedItem();
    PendingPart& part = item.parts.emplace_back();
    part.rule = stored.rule();
    part.use = static_cast<PendingPart::Use>(stored.use());
    part.minutes = MinutesWithin({stored.minutes().data(), static_cast<size_t>(stored.minutes_size())});
    if (stored.edges().empty()) continue;
    PAST_ASSIGN_OR_RETURN(part.edges, codec::UnpackBatch(stored.edges()));
    const auto has_site = [](SiteId site) { return site != kNoSite; };
    if (part.edges.positions.size() != part.edges.size() || std::ranges::any_of(part.edges.sites, has_site))
      return MalformedItem();
  }
  return item;
}

std::string PendingItems::KeyOf(uint64_t id) const {
  return Numbered(RecordKey(graph_.id(), RecordKind::kPendingItem), id);
}

Status PendingItems::LoadIds() {
  if (has_loaded_) return OkStatus();
  std::deque<uint64_t> ids;
  const auto note = [&](std::string_view key, std::string_view /*value*/) {
    ids.push_back(LastNumber(key));
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(graph_.database().ForEachWithPrefix(RecordKey(graph_.id(), RecordKind::kPendingItem), note));
  ids_ = std::move(ids);
  has_loaded_ = true;
  return OkStatus();
}

StatusOr<bool> PendingItems::ApplyRemovals(std::string& item) const {
  const std::shared_ptr<const Snapshot> snapshot = graph_.snapshot();
  const RemovalFilter& filter = *snapshot->removals;
  if (filter.removals().erasures.empty() && filter.removals().horizon == kFirstTime) return false;
  PAST_ASSIGN_OR_RETURN(PendingItem decoded, DecodePendingItem(item));
  bool touched = false;
  for (PendingPart& part : decoded.parts) {
    if (part.edges.empty()) continue;
    const auto [first, last] = TimeExtremes(part.edges.times);
    if (!filter.Touches(decoded.erased, first, last)) continue;
    part.edges = filter.Apply(std::move(part.edges), decoded.erased, *snapshot->catalogue);
    part.edges.ShrinkTables();
    touched = true;
  }
  decoded.erased = std::max(decoded.erased, filter.removals().last());
  if (touched) item = EncodePendingItem(decoded);
  return touched;
}

Status PendingItems::Commit(std::span<Waiter* const> waiters) {
  MutexLock lock(mutex_);
  PAST_RETURN_IF_ERROR(LoadIds());
  const std::vector<uint64_t> removed = removed_;
  lock.Unlock();
  RecordBatch batch;
  for (const uint64_t id : removed) batch.Delete(KeyOf(id));
  for (Waiter* waiter : waiters) {
    PAST_RETURN_IF_ERROR(ApplyRemovals(waiter->item).status());
    batch.Put(KeyOf(waiter->id), std::move(waiter->item));
  }
  if (!batch.empty()) PAST_RETURN_IF_ERROR(graph_.WriteRecords(batch));
  lock.Lock();
  removed_.erase(removed_.begin(), removed_.begin() + std::ssize(removed));
  for (const Waiter* waiter : waiters) ids_.push_back(waiter->id);
  return OkStatus();
}

Status PendingItems::Put(uint64_t id, std::string item) {
  Waiter own{.id = id, .item = std::move(item)};
  MutexLock lock(mutex_);
  waiters_.push_back(&own);
  lock.Unlock();
  const MutexLock writing(write_mutex_);
  if (own.outcome) return *own.outcome;
  lock.Lock();
  const std::vector<Waiter*> waiters = std::exchange(waiters_, {});
  lock.Unlock();
  Status status = Commit(waiters);
  for (Waiter* waiter : waiters) waiter->outcome = status;
  return status;
}

Status PendingItems::Remove(std::span<const uint64_t> ids) {
  const absl::flat_hash_set<uint64_t> done(ids.begin(), ids.end());
  const auto is_done = [&](uint64_t id) { return done.contains(id); };
  MutexLock lock(mutex_);
  PAST_RETURN_IF_ERROR(LoadIds());
  std::ranges::copy_if(ids_, std::back_inserter(removed_), is_done);
  std::erase_if(ids_, is_done);
  if (!ids.empty() || !ids_.empty() || removed_.empty()) return OkStatus();
  lock.Unlock();
  const MutexLock writing(write_mutex_);
  return Commit({});
}

StatusOr<PendingItems::Page> PendingItems::Oldest(size_t max_bytes) {
  const MutexLock lock(mutex_);
  PAST_RETURN_IF_ERROR(LoadIds());
  Page page{.left = ids_.size()};
  size_t bytes = 0;
  for (auto next = ids_.begin(); next != ids_.end() && bytes < max_bytes; ++next, --page.left) {
    PAST_ASSIGN_OR_RETURN(std::optional<std::string> item, graph_.database().Read(KeyOf(*next)));
    page.ids.push_back(*next);
    page.items.push_back(std::move(item).value_or(""));
    PAST_RETURN_IF_ERROR(ApplyRemovals(page.items.back()).status());
    bytes += page.items.back().size();
  }
  return page;
}

StatusOr<bool> PendingItems::Sweep() {
  const MutexLock writing(write_mutex_);
  const MutexLock lock(mutex_);
  PAST_RETURN_IF_ERROR(LoadIds());
  std::vector<uint64_t> all = removed_;
  all.insert(all.end(), ids_.begin(), ids_.end());
  bool removed = false;
  for (const uint64_t id : all) {
    PAST_ASSIGN_OR_RETURN(std::optional<std::string> item, graph_.database().Read(KeyOf(id)));
    if (!item) continue;
    PAST_ASSIGN_OR_RETURN(const bool changed, ApplyRemovals(*item));
    if (!changed) continue;
    RecordBatch batch;
    batch.Put(KeyOf(id), *std::move(item));
    PAST_RETURN_IF_ERROR(graph_.WriteRecords(batch));
    removed = true;
  }
  return removed;
}

}  // namespace past::graphstore
