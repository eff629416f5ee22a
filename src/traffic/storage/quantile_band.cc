#include "traffic/storage/quantile_band.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "traffic/storage/link_values.h"

namespace past::traffic {
namespace {

// How many ranks the band extends on each side of the quantile.
uint64_t ReachOfBand(uint64_t size) {
  constexpr uint64_t kLeastReach = 16;
  return std::max(kLeastReach, static_cast<uint64_t>(std::sqrt(static_cast<double>(size))));
}

}  // namespace

void QuantileBand::Assign(std::span<uint64_t> values) {
  below_ = above_ = 0;
  lost_ = false;
  runs_.clear();
  if (values.empty()) return;
  const uint64_t middle = IndexesOf(quantile_, values.size()).first;
  const uint64_t first = middle - std::min(middle, ReachOfBand(values.size()));
  const uint64_t last = std::min(values.size() - 1, middle + ReachOfBand(values.size()));
  const uint64_t least = Select(values, first);
  const uint64_t greatest = Select(values.subspan(first), last - first);
  const std::span band = values.subspan(first, last - first + 1);
  std::ranges::sort(band);
  for (const uint64_t value : band) {
    if (runs_.empty() || runs_.back().value != value) runs_.push_back({.value = value});
    ++runs_.back().count;
  }
  // A run has all the values that equal its own.
  const auto lower_ties = static_cast<uint64_t>(std::ranges::count(values.first(first), least));
  const auto upper_ties = static_cast<uint64_t>(std::ranges::count(values.subspan(last + 1), greatest));
  runs_.front().count += lower_ties;
  runs_.back().count += upper_ties;
  below_ = first - lower_ties;
  above_ = values.size() - last - 1 - upper_ties;
}

uint64_t* QuantileBand::CountOutside(uint64_t value) {
  if (runs_.empty()) return nullptr;
  if (below_ > 0 && value < runs_.front().value) return &below_;
  return above_ > 0 && value > runs_.back().value ? &above_ : nullptr;
}

void QuantileBand::Add(uint64_t value) {
  if (uint64_t* count = CountOutside(value)) {
    ++*count;
    return;
  }
  auto run = std::ranges::lower_bound(runs_, value, {}, &Run::value);
  if (run == runs_.end() || run->value != value) run = runs_.insert(run, {.value = value});
  ++run->count;
}

void QuantileBand::Remove(uint64_t value) {
  if (uint64_t* count = CountOutside(value)) {
    --*count;
    return;
  }
  const auto run = std::ranges::lower_bound(runs_, value, {}, &Run::value);
  lost_ = lost_ || run == runs_.end() || run->value != value || run->count == 0;
  if (!lost_) --run->count;
}

uint64_t QuantileBand::Size() const {
  uint64_t size = below_ + above_;
  for (const Run& run : runs_) size += run.count;
  return size;
}

std::optional<uint64_t> QuantileBand::At(uint64_t index) const {
  if (index < below_) return std::nullopt;
  for (uint64_t end = below_; const Run& run : runs_) {
    end += run.count;
    if (index < end) return run.value;
  }
  return std::nullopt;
}

std::optional<uint64_t> QuantileBand::Value() const {
  if (lost_) return std::nullopt;
  const uint64_t size = Size();
  if (size == 0) return 0;
  const auto [first, second] = IndexesOf(quantile_, size);
  const std::optional<uint64_t> lower = At(first);
  const std::optional<uint64_t> upper = At(second);
  return lower && upper ? std::optional((*lower + *upper) / 2) : std::nullopt;
}

void QuantileBand::Encode(std::string& out) const {
  const uint64_t size = Size();
  const uint64_t middle = size == 0 ? 0 : IndexesOf(quantile_, size).first;
  const uint64_t reach = ReachOfBand(size);
  uint64_t below = below_;
  uint64_t above = above_;
  std::span runs = runs_;
  for (; !runs.empty() && below + runs.front().count + reach <= middle; runs = runs.subspan(1))
    below += runs.front().count;
  for (; !runs.empty() && size - above - runs.back().count > middle + reach; runs = runs.first(runs.size() - 1))
    above += runs.back().count;
  PutVarint(out, below);
  PutVarint(out, above);
  PutVarint(out, static_cast<uint64_t>(std::ranges::count_if(runs, [](const Run& run) { return run.count > 0; })));
  for (uint64_t last = 0; const Run& run : runs) {
    if (run.count == 0) continue;
    PutVarint(out, ((run.value - std::exchange(last, run.value)) << 1) | (run.count > 1 ? 1 : 0));
    if (run.count > 1) PutVarint(out, run.count);
  }
}

void QuantileBand::Decode(ByteReader& in) {
  below_ = in.Varint();
  above_ = in.Varint();
  runs_.clear();
  uint64_t value = 0;
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
    const uint64_t code = in.Varint();
    runs_.push_back({.value = value += code >> 1, .count = (code & 1) != 0 ? in.Varint() : 1});
  }
  lost_ = !in.ok() || (runs_.empty() && below_ + above_ > 0);
}

}  // namespace past::traffic
