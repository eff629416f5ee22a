#include "traffic/editing/partition_editor.h"

#include <absl/container/flat_hash_set.h>

#include "base/radix_sort.h"
#include "codec/checksum.h"
#include "codec/frame.h"
#include "traffic/storage/columns.h"

namespace past::traffic {
namespace {

constexpr size_t kBytesPerRowWritten = 96;
constexpr size_t kBytesPerTravelWritten = 12;

// With more readings for each link, the norms are stored. With fewer, computing them costs about as much as a window.
constexpr uint64_t kFewRowsPerLink = 64;

uint64_t Joined(uint32_t high, uint64_t low) { return (uint64_t{high} << 32) | low; }

}  // namespace

PartitionEditor::PartitionEditor(PartitionEntry entry, LinkTable links, const Units& units, const EditContext& context)
    : units_(units), context_(context), links_(std::move(links)), entry_(std::move(entry)) {
  for (auto link = static_cast<uint32_t>(links_.size()); link-- > 0;)
    (links_.Has(link) ? unlisted_ : free_numbers_).push_back(link);
  if (entry_.band_file.exists()) changes_.emplace();
}

void PartitionEditor::BeginLinks() {
  numbers_.reserve(numbers_.size() + unlisted_.size());
  for (const uint32_t link : std::exchange(unlisted_, {}))
    numbers_[Joined(links_.ends[link].from, links_.ends[link].to)] = link;
}

uint32_t PartitionEditor::AddLink(query::LinkEnds ends, uint64_t rows) {
  if (const auto known = numbers_.find(Joined(ends.from, ends.to)); known != numbers_.end()) {
    links_.rows[known->second] += rows;
    return known->second;
  }
  if (free_numbers_.empty()) {
    free_numbers_.push_back(static_cast<uint32_t>(links_.size()));
    links_.ends.emplace_back();
    links_.rows.emplace_back();
  }
  const uint32_t link = unlisted_.emplace_back(free_numbers_.back());
  free_numbers_.pop_back();
  links_.ends[link] = added_.emplace_back(ends);
  links_.rows[link] = rows;
  turns_.clear();
  return link;
}

void PartitionEditor::BeginRewrites() {
  if (!turns_.empty() || std::ranges::is_sorted(links_.ends, {}, [](query::LinkEnds ends) { return ends.from + 1; }))
    return;
  Column<uint64_t> sources(links_.size());
  for (size_t link = 0; link < sources.size(); ++link) sources[link] = links_.ends[link].from + 1;
  turns_.resize(sources.size());
  for (uint32_t turn = 0; const uint32_t link : SortedOrder(sources)) turns_[link] = turn++;
}

Status PartitionEditor::MergeOld(int64_t number, const WindowEntry& old, uint64_t cleared, Readings& readings,
                                 Column<Reading>& removed) const {
  absl::flat_hash_set<uint64_t> replaced;
  for (size_t row = 0; row < readings.size(); ++row) {
    const uint8_t step = readings.steps[row];
    if (((old.filled & ~cleared) >> step & 1) != 0) replaced.insert(Joined(readings.rows[row].link, step));
  }
  const WindowEntries only = {{number, old}};
  size_t travels_due = 0;
  const size_t fresh_travels = readings.travels.size();
  PAST_RETURN_IF_ERROR(Scanner(only).Scan({}, true, [&](const Reading& reading, int64_t interval, auto travels) {
    const auto step = static_cast<size_t>(interval - (number * kWindowIntervals));
    if ((cleared >> step & 1) != 0 || (!replaced.empty() && replaced.contains(Joined(reading.link, step)))) {
      removed.push_back(reading);
    } else {
      readings.Add(reading, step, travels);
      travels_due += units_.TravelsOf(reading);
    }
  }));
  if (readings.travels.size() == fresh_travels + travels_due) return OkStatus();
  return Corrupt("a window of the traffic lacks its travel times");
}

Status PartitionEditor::Rewrite(int64_t number, uint64_t cleared, Readings fresh) {
  WindowEntry old;
  {
    const MutexLock lock(mutex_);
    if (const auto found = entry_.windows.find(number); found != entry_.windows.end()) old = found->second;
  }
  const size_t fresh_rows = fresh.size();
  if (fresh_rows == 0 && (old.filled & cleared) == 0) return OkStatus();
  PAST_RETURN_IF_ERROR(context_.query.Afford(
      ((fresh_rows + old.rows) * kBytesPerRowWritten) + ((fresh.travels.size() + old.samples) * kBytesPerTravelWritten),
      "the hops from one location in 64 intervals", "give a shorter {interval}"));
  Column<Reading> removed;
  if (old.rows > 0) PAST_RETURN_IF_ERROR(MergeOld(number, old, cleared, fresh, removed));
  WindowEntry made;
  if (fresh.size() > 0) {
    std::string bytes = EncodeWindow(fresh, units_, {links_.ends, turns_}, made);
    made.file = old.file;
    if (bytes.size() != old.file.bytes || codec::Checksum(bytes) != old.file.digest) {
      PAST_ASSIGN_OR_RETURN(made.file, context_.sink(std::move(bytes)));
    }
  }
  const MutexLock lock(mutex_);
  for (const Reading& reading : removed) --links_.rows[reading.link];
  if (made.file == old.file) return OkStatus();
  NoteChanges(removed, std::span(fresh.rows).first(fresh_rows));
  entry_.windows[number] = made;
  if (made.rows == 0) entry_.windows.erase(number);
  return OkStatus();
}

void PartitionEditor::NoteChanges(std::span<const Reading> removed, std::span<const Reading> added) {
  changed_ = true;
  if (!changes_) return;
  constexpr size_t kSharesOfMemory = 16;
  if ((changes_->size() + removed.size() + added.size()) * sizeof(ReadingChange) * kSharesOfMemory >
      context_.query.memory_bytes()) {
    changes_.reset();
    return;
  }
  for (const Reading& reading : added) changes_->push_back({reading, true});
  for (const Reading& reading : removed) changes_->push_back({reading, false});
}

StatusOr<std::array<std::string, kNorms.size()>> PartitionEditor::ReadBands() {
  PAST_ASSIGN_OR_RETURN(const MappedFile file, context_.source(entry_.band_file));
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, codec::OpenFrame(file.bytes, scratch));
  ByteReader in(payload);
  std::array<std::string, kNorms.size()> bands;
  for (std::string& own : bands) own = in.String();
  if (in.ok() && in.done()) return bands;
  return Corrupt("the norms of the traffic are malformed");
}

Status PartitionEditor::UpdateNorms() {
  links_.norms = {};
  if (entry_.rows() <= entry_.links * kFewRowsPerLink) {
    entry_.band_file = {};
    return OkStatus();
  }
  std::array<std::string, kNorms.size()> bands;
  if (changes_) {
    std::ranges::stable_sort(*changes_, {}, [](const ReadingChange& change) { return change.reading.link; });
    PAST_ASSIGN_OR_RETURN(bands, ReadBands());
  }
  std::vector<NormToStore> lost;
  for (const Norm norm : kNorms) {
    std::string& own = bands[static_cast<size_t>(norm)];
    std::vector<uint64_t>& values = links_.norms[static_cast<size_t>(norm)];
    if (auto updated = changes_ ? UpdateNorm(norm, units_, links_.size(), *changes_, own) : std::nullopt) {
      values = *std::move(updated);
    } else {
      lost.push_back({norm, values, own});
    }
  }
  PAST_RETURN_IF_ERROR(ComputeNorms(lost, Scanner(entry_.windows), context_.query.share_bytes()));
  std::string payload;
  for (std::string& own : bands) PutString(payload, std::exchange(own, {}));
  PAST_ASSIGN_OR_RETURN(entry_.band_file, context_.sink(codec::SealFrame(payload, Codec::kLz4)));
  return OkStatus();
}

StatusOr<PartitionEditor::Outcome> PartitionEditor::Finish() && {
  const MutexLock lock(mutex_);
  if (!changed_) return Outcome{.entry = entry_};
  if (links_.size() > kMostNumbers) return Invalid("the traffic has too many links; load positions with --snap");
  Outcome outcome{.added = std::move(added_)};
  entry_.links = 0;
  for (uint32_t link = 0; link < links_.size(); ++link) {
    if (links_.Has(link) && links_.rows[link] == 0)
      outcome.dropped.push_back(std::exchange(links_.ends[link], kFreeLink));
    entry_.links += links_.Has(link) ? 1U : 0U;
  }
  PAST_RETURN_IF_ERROR(UpdateNorms());
  entry_.link_file = {};
  if (entry_.links > 0) {
    PAST_ASSIGN_OR_RETURN(entry_.link_file, context_.sink(links_.Encode()));
  }
  outcome.entry = std::move(entry_);
  return outcome;
}

}  // namespace past::traffic
