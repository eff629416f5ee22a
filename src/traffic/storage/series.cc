#include "traffic/storage/series.h"

#include <numeric>

#include "traffic/storage/norms.h"

namespace past::traffic {

Partition::Partition(uint32_t number, const SeriesIndex& index, std::shared_ptr<const PlaceTable> places,
                     LinkTable links)
    : number_(number),
      windows_(index.partitions[number].windows),
      units_(index.units()),
      places_(std::move(places)),
      links_(std::move(links)),
      firsts_(places_->MembersOf(number).size() + 2) {
  for (const query::LinkEnds ends : links_.ends) {
    if (ends.from != ends.to) ++firsts_[places_->IndexOf(ends.from) + 2];
  }
  std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
  by_source_.resize(firsts_.back());
  for (uint32_t link = 0; link < links_.size(); ++link) {
    const query::LinkEnds ends = links_.ends[link];
    if (ends.from != ends.to) by_source_[firsts_[places_->IndexOf(ends.from) + 1]++] = link;
  }
}

StatusOr<std::span<const uint64_t>> Partition::Norms(Norm norm, const FileSource& files,
                                                     const query::QueryContext& context) const {
  if (const auto& stored = links_.norms[static_cast<size_t>(norm)]; !stored.empty()) return stored;
  const MutexLock lock(norms_mutex_, context.stop());
  if (!lock) return context.stop().Check();
  std::vector<uint64_t>& computed = computed_[static_cast<size_t>(norm)];
  if (computed.empty()) {
    PAST_ASSIGN_OR_RETURN(computed, ComputeNorm(norm, Scanner(files, context.stop()), context.share_bytes()));
  }
  return computed;
}

StatusOr<std::shared_ptr<const Window>> Partition::OpenWindow(const WindowEntry& entry, const FileSource& files) const {
  {
    const MutexLock lock(mutex_);
    if (last_window_.first == &entry) return last_window_.second;
  }
  PAST_ASSIGN_OR_RETURN(MappedFile file, files(entry.file));
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const Window> window,
                        Window::Open(std::move(file), entry, units_, links_.ends));
  const MutexLock lock(mutex_);
  last_window_ = {&entry, window};
  return window;
}

Series::Series(SeriesIndex index) : index_(std::move(index)), partitions_(index_.partitions.size()) {
  for (const PartitionEntry& partition : index_.partitions) {
    for (const auto& [number, window] : partition.windows) filled_[number] |= window.filled;
  }
  if (filled_.empty()) return;
  const auto [first, first_bits] = *filled_.begin();
  const auto [last, last_bits] = *filled_.rbegin();
  extent_ = {.first = (first * kWindowIntervals) + std::countr_zero(first_bits),
             .end = ((last + 1) * kWindowIntervals) - std::countl_zero(last_bits)};
}

Intervals Series::IntervalsIn(TimeRange range) const {
  const auto from = [&](Micros time) { return IntervalOf(time - 1) + (time > kFirstTime ? 1 : 0); };
  return {.first = std::max(extent_.first, from(range.begin)), .end = std::min(extent_.end, from(range.end))};
}

uint64_t Series::filled_intervals() const {
  uint64_t count = 0;
  for (const auto& [window, steps] : filled_) count += static_cast<uint64_t>(std::popcount(steps));
  return count;
}

std::optional<int64_t> Series::NextFilled(int64_t interval) const {
  for (auto window = filled_.lower_bound(FloorDiv(interval, kWindowIntervals)); window != filled_.end(); ++window) {
    const int64_t base = window->first * kWindowIntervals;
    const int64_t skipped = std::max<int64_t>(0, interval - base);
    if (const uint64_t rest = window->second >> skipped) return base + skipped + std::countr_zero(rest);
  }
  return std::nullopt;
}

StatusOr<std::shared_ptr<const PlaceTable>> Series::SharePlaces(const FileSource& files) const {
  const MutexLock lock(places_.mutex);
  if (places_.value) return places_.value;
  const std::string none = EncodePlaces({});
  MappedFile file{index_.inline_places.empty() ? none : index_.inline_places};
  if (index_.place_file.exists()) {
    PAST_ASSIGN_OR_RETURN(file, files(index_.place_file));
  }
  PAST_ASSIGN_OR_RETURN(PlaceTable table, PlaceTable::Decode(file.bytes, index_.partitions.size()));
  return places_.value = std::make_shared<const PlaceTable>(std::move(table));
}

StatusOr<const PlaceTable*> Series::OpenPlaces(const FileSource& files) const {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const PlaceTable> places, SharePlaces(files));
  return places.get();
}

StatusOr<const Partition*> Series::OpenPartition(uint32_t number, const FileSource& files) const {
  if (number >= partitions_.size()) return Invalid("the traffic has no partition {}", number);
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const PlaceTable> places, SharePlaces(files));
  Lazy<Partition>& partition = partitions_[number];
  const MutexLock lock(partition.mutex);
  if (partition.value) return partition.value.get();
  MappedFile file{index_.inline_links};
  if (const AssetFile& stored = index_.partitions[number].link_file; stored.exists()) {
    PAST_ASSIGN_OR_RETURN(file, files(stored));
  }
  LinkTable links;
  if (!file.bytes.empty()) {
    PAST_ASSIGN_OR_RETURN(links, LinkTable::Decode(file.bytes, *places, number));
  }
  partition.value = std::make_shared<const Partition>(number, index_, std::move(places), std::move(links));
  return partition.value.get();
}

}  // namespace past::traffic
