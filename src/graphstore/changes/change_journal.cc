#include "graphstore/changes/change_journal.h"

#include "base/fault_points.h"
#include "codec/checksum.h"
#include "model/changes.h"

namespace past::graphstore {
namespace {

constexpr uint64_t kAfterAllEpochs = ~uint64_t{0};
constexpr size_t kMostNewestTimes = 4096;
constexpr size_t kRowsDecodedAtOnce = 16'384;

// Widens `recent` by the run's edges that are later than `newest`, and adds the others one by one.
void AddRun(const TailRun& run, Micros newest, TimeRange& recent, ChangeSetBuilder& builder) {
  const auto widen = [&](Micros first, Micros last) {
    recent = {.begin = std::min(recent.begin, first), .end = std::max(recent.end, last + 1)};
  };
  if (run.first_time() > newest) return widen(run.first_time(), run.last_time());
  for (size_t begin = 0; begin < run.size(); begin += kRowsDecodedAtOnce) {
    EdgeBatch edges = run.edges().Rows({.begin = begin, .end = std::min(run.size(), begin + kRowsDecodedAtOnce)});
    for (size_t row = 0; row < edges.size(); ++row) {
      const Micros time = edges.times[row];
      if (time > newest) {
        widen(time, time);
      } else {
        builder.AddObject(KeyHash(edges.objects[row], edges.strings()), {.begin = time, .end = time + 1});
      }
    }
  }
}

}  // namespace

Status ChangeJournal::Load() {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> record,
                        database_->Read(RecordKey(graph_, RecordKind::kJournalStart)));
  if (record && record->size() != sizeof(uint64_t)) return Corrupt("the start of its journal of changes is malformed");
  first_epoch_ = saved_first_epoch_ = record ? LastNumber(*record) : 0;
  return OkStatus();
}

Status ChangeJournal::KeepFrom(uint64_t epoch) {
  first_epoch_ = epoch;  // First, so that a reader of the entries that go notices.
  if (epoch == saved_first_epoch_) return OkStatus();
  RecordBatch batch;
  batch.DeleteRange(FirstKey(0), FirstKey(epoch == 0 ? kAfterAllEpochs : epoch));
  batch.Put(RecordKey(graph_, RecordKind::kJournalStart), Numbered({}, epoch));
  PAST_RETURN_IF_ERROR(database_->Write(batch));
  saved_first_epoch_ = epoch;
  return OkStatus();
}

void ChangeJournal::SetNewest(uint64_t epoch, Micros newest) {
  const MutexLock lock(mutex_);
  newest_[epoch] = newest;
  if (newest_.size() > kMostNewestTimes) newest_.erase(newest_.begin());
}

Micros ChangeJournal::NewestBefore(uint64_t epoch) const {
  const MutexLock lock(mutex_);
  const auto later = newest_.upper_bound(epoch);
  return later == newest_.begin() ? kEndOfTime : std::prev(later)->second;
}

std::string ChangeJournal::KeyOf(const Entry& entry) const {
  return Numbered(FirstKey(entry.epoch), codec::Checksum(entry.changes));
}

Status ChangeJournal::Note(uint64_t epoch, const ChangeSet& changes) {
  if (changes.empty()) return OkStatus();
  const Entry entry{.epoch = epoch, .changes = EncodeChangeSet(changes)};
  return Merge({&entry, 1});
}

Status ChangeJournal::NoteErasures(uint64_t epoch, std::span<const Erasure> erasures, const EdgeListFiles& lists) {
  if (!is_on() || SkipsPrecaution("journal-erasures")) return OkStatus();
  ChangeSetBuilder builder;
  for (const Erasure& erasure : erasures) {
    if (erasure.list != 0) {
      PAST_ASSIGN_OR_RETURN(const EdgeList list, lists.Open(erasure.list));
      list.ForEachEdge([&](uint32_t hash, Micros time) {
        if (IsValidTime(time)) builder.AddObject(hash, {.begin = time, .end = time + 1});
      });
    } else if (!erasure.object_digest.empty()) {
      builder.AddObject(erasure.object_hash, erasure.range);
    } else if (!erasure.location.empty()) {
      builder.AddLocation(LocationHash(erasure.location), erasure.range);
    } else {
      builder.AddTime(erasure.range);
    }
  }
  return Note(epoch, std::move(builder).Finish());
}

Status ChangeJournal::Merge(std::span<const Entry> entries) {
  RecordBatch batch;
  for (const Entry& entry : entries) {
    if (!is_on() || entry.epoch < first_epoch_) continue;
    std::string key = KeyOf(entry);
    PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, database_->Read(key));
    if (!stored) batch.Put(std::move(key), entry.changes);
  }
  return batch.empty() ? OkStatus() : database_->Write(batch);
}

std::vector<ChangeJournal::Entry> ChangeJournal::EntriesFor(const TailRuns& runs, uint64_t since) const {
  std::map<uint64_t, std::vector<const TailRun*>> by_epoch;
  for (const std::shared_ptr<const TailRun>& run : runs) {
    if (run->origin().epoch >= since && !run->origin().is_moved) by_epoch[run->origin().epoch].push_back(run.get());
  }
  std::vector<Entry> entries;
  for (const auto& [epoch, of_epoch] : by_epoch) {
    const Micros newest = NewestBefore(epoch);
    ChangeSetBuilder builder;
    TimeRange recent{.begin = kEndOfTime, .end = kFirstTime};
    for (const TailRun* run : of_epoch) AddRun(*run, newest, recent, builder);
    builder.AddTime(recent);
    entries.push_back({.epoch = epoch, .changes = EncodeChangeSet(std::move(builder).Finish())});
  }
  return entries;
}

void ChangeJournal::NoteFlush(const TailRuns& runs, RecordBatch& batch) const {
  const uint64_t since = first_epoch_;
  if (since == 0) return;
  for (const Entry& entry : EntriesFor(runs, since)) batch.Put(KeyOf(entry), entry.changes);
}

// A flush writes its entries before its runs leave the tail. So a run that the snapshot lacks is in the records.
Status ChangeJournal::ForEachSince(uint64_t epoch, const Snapshot& snapshot,
                                   const std::function<Status(Entry)>& visit) const {
  const auto visit_record = [&](std::string_view key, std::string_view value) -> Status {
    if (key.size() != FirstKey(0).size() + sizeof(uint64_t)) return Corrupt("a key of its journal is malformed");
    return visit({.epoch = LastNumber(key.substr(0, key.size() - sizeof(uint64_t))), .changes = std::string(value)});
  };
  PAST_RETURN_IF_ERROR(database_->ForEach(FirstKey(epoch), FirstKey(kAfterAllEpochs), visit_record));
  for (Entry& entry : EntriesFor(snapshot.layouts.key.tail, epoch)) PAST_RETURN_IF_ERROR(visit(std::move(entry)));
  const uint64_t first = first_epoch_;
  if (first != 0 && first <= epoch) return OkStatus();
  return Error(StatusCode::kAborted, "the changes of epoch {} have been forgotten meanwhile", epoch);
}

}  // namespace past::graphstore
