#include "traffic/storage/quantile_band.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace past::traffic {

void QuantileBand::Assign(std::span<const uint64_t> values) {
  below_ = above_ = 0;
  lost_ = false;
  runs_.clear();
  for (const uint64_t value : values) {
    if (runs_.empty() || runs_.back().value != value) runs_.push_back({.value = value});
    ++runs_.back().count;
  }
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
  constexpr uint64_t kLeastReach = 16;
  const uint64_t size = Size();
  const uint64_t middle = size == 0 ? 0 : IndexesOf(quantile_, size).first;
  const uint64_t reach = std::max(kLeastReach, static_cast<uint64_t>(std::sqrt(static_cast<double>(size))));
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
