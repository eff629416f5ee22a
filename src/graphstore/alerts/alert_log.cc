#include "graphstore/alerts/alert_log.h"

#include <bitset>

#include "base/thread.h"
#include "graphstore/graph.h"
#include "past/storage/v1/alerts.pb.h"

namespace past::graphstore {
namespace {

constexpr size_t kAlertPageBytes = size_t{1} << 20;
constexpr uint64_t kLastEntry = ~uint64_t{0} - 1;

// The value of an index record.
struct Indexed {
  uint64_t position = 0;
  uint64_t erased = 0;
  Micros first_time = 0;
  Micros time = 0;
};

StatusOr<std::optional<Indexed>> ReadIndexed(const Database& database, const std::string& key) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> value, database.Read(key));
  if (!value) return std::optional<Indexed>();
  if (value->size() != sizeof(Indexed)) return Corrupt("the index of the alert log is malformed");
  return std::optional(Load<Indexed>(value->data()));
}

std::bitset<kAlertsPerEntry> IndexesIn(const AlertEntry& entry) {
  std::bitset<kAlertsPerEntry> indexes;
  for (const LoggedAlert& alert : entry.alerts) indexes.set(alert.index);
  return indexes;
}

}  // namespace

std::string AlertLog::EntryKey(uint64_t number) const {
  return Numbered(RecordKey(graph_.id(), RecordKind::kAlertEntry), number);
}

std::string AlertLog::IndexKey(std::string_view key) const {
  return RecordKey(graph_.id(), RecordKind::kAlertIndex).append(key);
}

StatusOr<AlertHead> AlertLog::head() const {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                        graph_.database().Read(RecordKey(graph_.id(), RecordKind::kAlertHead)));
  storage::v1::AlertHeadRecord record;
  if (bytes && !record.ParseFromString(*bytes)) return Corrupt("the head of the alert log is malformed");
  return AlertHead{.last = record.last(), .epoch = record.epoch(), .progress = record.progress()};
}

Status AlertLog::CheckBallot(Ballot ballot) {
  if (ballot < promised_) return Error(StatusCode::kAborted, "the alert log has a later sequencer");
  promised_ = ballot;
  return OkStatus();
}

StatusOr<AlertHead> AlertLog::Promise(Ballot ballot) {
  const MutexLock lock(write_mutex_);
  PAST_RETURN_IF_ERROR(CheckBallot(ballot));
  return head();
}

void AlertLog::ApplyRemovals(AlertEntry& entry) const {
  const std::shared_ptr<const Snapshot> snapshot = graph_.snapshot();
  const RemovalFilter& filter = *snapshot->removals;
  Micros first = kEndOfTime;
  Micros last = kFirstTime;
  for (const LoggedAlert& alert : entry.alerts) {
    first = std::min(first, alert.first_time());
    last = std::max(last, alert.alert.to.time);
  }
  if (filter.Touches(entry.erased, first, last)) {
    KeepAlertsOfEdges(entry.alerts, [&](EdgeBatch edges) {
      return filter.Apply(std::move(edges), entry.erased, *snapshot->catalogue);
    });
  }
  entry.erased = std::max(entry.erased, filter.removals().last());
}

StatusOr<AlertEntry> AlertLog::ReadStored(uint64_t number) const {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> bytes, graph_.database().Read(EntryKey(number)));
  return bytes ? DecodeAlertEntry(*bytes) : AlertEntry{.number = number};
}

StatusOr<AlertEntry> AlertLog::Read(uint64_t number) const {
  PAST_ASSIGN_OR_RETURN(AlertEntry entry, ReadStored(number));
  ApplyRemovals(entry);
  return entry;
}

StatusOr<std::vector<AlertEntry>> AlertLog::ReadPage(uint64_t first, uint64_t last) const {
  std::vector<AlertEntry> page;
  if (first > last) return page;
  size_t bytes = 0;
  const auto take = [&](std::string_view /*key*/, std::string_view value) -> Status {
    PAST_ASSIGN_OR_RETURN(page.emplace_back(), DecodeAlertEntry(value));
    bytes += value.size();
    return bytes < kAlertPageBytes ? OkStatus() : Error(StatusCode::kCancelled, "the page is full");
  };
  const Status status = graph_.database().ForEach(EntryKey(first), EntryKey(std::min(last, kLastEntry) + 1), take);
  if (bytes < kAlertPageBytes) PAST_RETURN_IF_ERROR(status);
  return page;
}

Status AlertLog::ForEach(uint64_t first, uint64_t last, const std::function<StatusOr<bool>(AlertEntry&)>& visit) const {
  while (true) {
    PAST_ASSIGN_OR_RETURN(std::vector<AlertEntry> page, ReadPage(first, last));
    if (page.empty()) return OkStatus();
    first = page.back().number + 1;
    for (AlertEntry& entry : page) {
      ApplyRemovals(entry);
      PAST_ASSIGN_OR_RETURN(const bool goes_on, visit(entry));
      if (!goes_on) return OkStatus();
    }
  }
}

StatusOr<std::vector<std::optional<AlertLog::Found>>> AlertLog::Find(std::span<const std::string> keys) const {
  const std::shared_ptr<const RemovalFilter> filter = graph_.snapshot()->removals;
  std::map<uint64_t, std::bitset<kAlertsPerEntry>> survivors;  // Of the entries that a removal may have touched.
  std::vector<std::optional<Found>> found(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    PAST_ASSIGN_OR_RETURN(const std::optional<Indexed> indexed, ReadIndexed(graph_.database(), IndexKey(keys[i])));
    if (!indexed) continue;
    if (filter->Touches(indexed->erased, indexed->first_time, indexed->time)) {
      const auto [known, is_new] = survivors.try_emplace(EntryAt(indexed->position));
      if (is_new) {
        PAST_ASSIGN_OR_RETURN(const AlertEntry entry, Read(known->first));
        known->second = IndexesIn(entry);
      }
      if (!known->second[indexed->position % kAlertsPerEntry]) continue;
    }
    found[i] = {.position = indexed->position, .time = indexed->time};
  }
  return found;
}

void AlertLog::AddToIndex(const AlertEntry& entry, RecordBatch& batch) const {
  for (const LoggedAlert& alert : entry.alerts) {
    std::string value;
    PutFixed(value, Indexed{.position = PositionOf(entry.number, alert.index),
                            .erased = entry.erased,
                            .first_time = alert.first_time(),
                            .time = alert.alert.to.time});
    if (!alert.quiet_key.empty()) batch.Put(IndexKey(alert.quiet_key), value);
    batch.Put(IndexKey(alert.alert.id), std::move(value));
  }
}

// A later alert may have taken over a key, if its edge was erased and then sent again.
Status AlertLog::RemoveFromIndex(uint64_t number, const LoggedAlert& alert, RecordBatch& batch) const {
  for (const std::string* key : {&alert.alert.id, &alert.quiet_key}) {
    if (key->empty()) continue;
    PAST_ASSIGN_OR_RETURN(const std::optional<Indexed> indexed, ReadIndexed(graph_.database(), IndexKey(*key)));
    if (indexed && indexed->position == PositionOf(number, alert.index)) batch.Delete(IndexKey(*key));
  }
  return OkStatus();
}

// Entries from `before` on are being copied from a worker that has already marked them.
Status AlertLog::Mark(const AlertEntry& marks, uint64_t before, std::map<uint64_t, AlertEntry>& changed) const {
  PAST_ASSIGN_OR_RETURN(const std::vector<std::optional<Found>> all, Find(marks.marked));
  for (const std::optional<Found>& found : all) {
    if (!found || EntryAt(found->position) >= before) continue;
    const uint64_t position = found->position;
    const auto [entry, is_new] = changed.try_emplace(EntryAt(position));
    if (is_new) {
      PAST_ASSIGN_OR_RETURN(entry->second, ReadStored(entry->first));
    }
    for (LoggedAlert& alert : entry->second.alerts) {
      if (PositionOf(entry->first, alert.index) == position) alert.alert.seen = marks.as_seen;
    }
  }
  return OkStatus();
}

Status AlertLog::Write(Ballot ballot, uint64_t from, std::vector<AlertEntry> entries, const AlertHead& head) {
  const MutexLock lock(write_mutex_);
  PAST_RETURN_IF_ERROR(CheckBallot(ballot));
  PAST_ASSIGN_OR_RETURN(const AlertHead before, this->head());
  if (from == 0 || from > before.last + 1) return Error(StatusCode::kAborted, "this copy of the alert log is behind");
  RecordBatch batch;
  for (uint64_t next = from;;) {
    PAST_ASSIGN_OR_RETURN(const std::vector<AlertEntry> page, ReadPage(next, before.last));
    if (page.empty()) break;
    for (const AlertEntry& replaced : page) {
      for (const LoggedAlert& alert : replaced.alerts)
        PAST_RETURN_IF_ERROR(RemoveFromIndex(replaced.number, alert, batch));
      batch.Delete(EntryKey(replaced.number));
    }
    next = page.back().number + 1;
  }
  std::map<uint64_t, AlertEntry> marked;
  for (AlertEntry& entry : entries) {
    if (entry.number < from || entry.number > head.last) return Invalid("an entry of the alert log is out of place");
    if (!entry.alerts.empty()) PAST_RETURN_IF_ERROR(graph_.snapshot()->removals->CheckRecent(entry.erased));
    ApplyRemovals(entry);
    if (entry.empty()) continue;
    PAST_RETURN_IF_ERROR(Mark(entry, from, marked));
    AddToIndex(entry, batch);
    batch.Put(EntryKey(entry.number), EncodeAlertEntry(entry));
  }
  for (const auto& [number, entry] : marked) batch.Put(EntryKey(number), EncodeAlertEntry(entry));
  storage::v1::AlertHeadRecord record;
  record.set_last(head.last);
  record.set_epoch(head.epoch);
  record.set_progress(head.progress);
  batch.Put(RecordKey(graph_.id(), RecordKind::kAlertHead), record.SerializeAsString());
  return graph_.WriteRecords(batch);
}

Status AlertLog::SweepEntry(const AlertEntry& stored, const Obsolete& obsolete, RecordBatch& batch) const {
  const auto is_dropped = [&](uint64_t rule) { return obsolete.is_dropped && obsolete.is_dropped(rule); };
  if (!stored.definition.empty()) {
    if (is_dropped(stored.number)) batch.Delete(EntryKey(stored.number));
    return OkStatus();
  }
  AlertEntry entry = stored;
  ApplyRemovals(entry);
  std::erase_if(entry.alerts, [&](const LoggedAlert& alert) {
    return alert.is_of_watch && (is_dropped(alert.rule) || alert.alert.raised < obsolete.watched_before);
  });
  PAST_ASSIGN_OR_RETURN(const std::vector<std::optional<Found>> found, Find(stored.marked));
  entry.marked.clear();
  for (size_t i = 0; i < found.size(); ++i) {
    if (found[i]) entry.marked.push_back(stored.marked[i]);
  }
  if (entry.alerts.size() == stored.alerts.size() && entry.marked == stored.marked) return OkStatus();
  const std::bitset<kAlertsPerEntry> kept = IndexesIn(entry);
  for (const LoggedAlert& alert : stored.alerts) {
    if (!kept[alert.index]) PAST_RETURN_IF_ERROR(RemoveFromIndex(stored.number, alert, batch));
  }
  entry.empty() ? batch.Delete(EntryKey(entry.number)) : batch.Put(EntryKey(entry.number), EncodeAlertEntry(entry));
  return OkStatus();
}

StatusOr<bool> AlertLog::Sweep(const Obsolete& obsolete, const StopSignal& stop) {
  bool removed = false;
  // Whatever is written from now on has had the removals applied.
  MutexLock lock(write_mutex_);
  PAST_ASSIGN_OR_RETURN(const AlertHead until, head());
  for (uint64_t next = 1;;) {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_ASSIGN_OR_RETURN(const std::vector<AlertEntry> page, ReadPage(next, until.last));
    if (page.empty()) return removed;
    RecordBatch batch;
    for (const AlertEntry& entry : page) PAST_RETURN_IF_ERROR(SweepEntry(entry, obsolete, batch));
    if (!batch.empty()) PAST_RETURN_IF_ERROR(graph_.WriteRecords(batch));
    removed = removed || !batch.empty();
    next = page.back().number + 1;
    lock.Unlock();  // Lets a waiting write in.
    Sleep(std::chrono::milliseconds(1));
    lock.Lock();
  }
}

}  // namespace past::graphstore
