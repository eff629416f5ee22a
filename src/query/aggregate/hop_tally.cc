#include "query/aggregate/hop_tally.h"

#include "base/parallel.h"
#include "base/radix_sort.h"

namespace past::query {
namespace {

// With their shares of the threads' tables.
constexpr size_t kBytesPerLink = 112;  // In one buffer.
constexpr size_t kBytesPerPlace = 128;

Status Afford(const QueryContext& context, size_t bytes) {
  return context.Afford(bytes, "the hops of one interval",
                        "give a shorter {interval}, or load positions with {snap} so that they repeat");
}

}  // namespace

// Adds up the hops of one interval, into one sum for each link.
class HopTally::Adder {
 public:
  explicit Adder(size_t links) : slots_(links, 0) {}

  // Takes the buffer's hops of the interval.
  void Take(Buffer& buffer, int64_t interval) {
    const auto found = buffer.buckets_.find(interval);
    if (found == buffer.buckets_.end()) return;
    const Buffer::Bucket bucket = std::exchange(found->second, {});
    for (const Column<CompactHop>& chunk : bucket.compact.full) TakeChunk(chunk, buffer.links_.data());
    TakeChunk(bucket.compact.open, buffer.links_.data());
    for (const Column<HopSum>& chunk : bucket.wide.full) TakeChunk(chunk, buffer.links_.data());
    TakeChunk(bucket.wide.open, buffer.links_.data());
  }

  // Of the hops that have been taken since the last call.
  Status AddUp(Column<HopSum>& sums, Column<uint64_t>& travels) {
    totals_.resize(std::max(totals_.size(), std::min(hops_.size(), slots_.size()) + 1), HopSum{});
    uint32_t used = 0;
    bool overflowed = false;
    for (size_t i = 0; i < hops_.size(); ++i) {
      __builtin_prefetch(&slots_[hops_[std::min(i + 24, hops_.size() - 1)].link]);
      const HopSum hop = hops_[i];
      // A branch would often be guessed wrong.
      const uint32_t known = slots_[hop.link];
      const uint64_t keep = known == 0 ? 0 : ~uint64_t{0};
      used += known == 0 ? 1 : 0;
      HopSum& total = totals_[slots_[hop.link] = known == 0 ? used : known];
      overflowed |= total.travel_us > UINT64_MAX - kLongestTravel;
      total = {.link = hop.link,
               .hops = (total.hops & static_cast<uint32_t>(keep)) + 1,
               .travel_us = (total.travel_us & keep) + hop.travel_us,
               .length_mm = (total.length_mm & keep) + hop.length_mm};
    }
    sums = Column<HopSum>(used);
    std::copy_n(totals_.begin() + 1, used, sums.begin());
    if (used < hops_.size()) ListTravels(sums, travels);
    for (const HopSum& sum : sums) slots_[sum.link] = 0;
    hops_.clear();
    if (!overflowed) return OkStatus();
    return Error(StatusCode::kOutOfRange, "a link has too many hops to add up; {}",
                 Advice("give a shorter {interval} or {max-gap}"));
  }

 private:
  static HopSum SumOf(CompactHop hop, Link link) { return {link.number, 1, hop.travel_us, link.usual_mm}; }
  static HopSum SumOf(const HopSum& hop, Link link) { return {link.number, 1, hop.travel_us, hop.length_mm}; }

  template <typename Row>
  void TakeChunk(const Column<Row>& rows, const Link* links) {
    hops_.resize(hops_.size() + rows.size());
    std::ranges::transform(rows, std::span(hops_).last(rows.size()).begin(),
                           [&](const Row& row) { return SumOf(row, links[row.link]); });
  }

  void ListTravels(std::span<const HopSum> sums, Column<uint64_t>& travels) {
    size_t listed = 0;
    for (const HopSum& sum : sums) listed += sum.hops > 1 ? sum.hops : 0;
    // The single hops go to one spare place at the end.
    for (uint32_t next = 0; const HopSum& sum : sums) {
      slots_[sum.link] = sum.hops > 1 ? next : static_cast<uint32_t>(listed);
      next += sum.hops > 1 ? sum.hops : 0;
    }
    travels.resize(listed + 1);
    for (const HopSum& hop : hops_) travels[slots_[hop.link]++] = hop.travel_us;
    travels.pop_back();
  }

  Column<HopSum> hops_;
  Column<uint32_t> slots_;  // By link, into `totals_`; 0 if it has no hops.
  Column<HopSum> totals_;
};

HopTally::HopTally(const QueryContext& context)
    : context_(context), buffers_([] { return std::make_unique<Buffer>(); }) {}

uint32_t HopTally::PlaceNumber(std::string_view location, Position position) {
  const MutexLock lock(mutex_);
  const uint32_t number = locations_.Intern(location);
  if (number == positions_.size()) positions_.push_back(position);
  return number;
}

std::vector<LinkEnds> HopTally::UniteLinks(std::span<const std::unique_ptr<Buffer>> buffers, size_t places) {
  Column<uint64_t> keys;
  for (const std::unique_ptr<Buffer>& buffer : buffers) {
    for (const LinkEnds ends : std::exchange(buffer->ends_, {})) keys.push_back((ends.from * places) + ends.to);
  }
  const Column<uint32_t> order = SortedOrder(keys);
  keys = GatherColumn(keys, order);
  Column<uint32_t> numbers(keys.size());
  std::vector<LinkEnds> links;
  links.reserve(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    if (i == 0 || keys[i] != keys[i - 1])
      links.push_back({.from = static_cast<uint32_t>(keys[i] / places), .to = static_cast<uint32_t>(keys[i] % places)});
    numbers[order[i]] = static_cast<uint32_t>(links.size() - 1);
  }
  for (size_t next = 0; const std::unique_ptr<Buffer>& buffer : buffers) {
    for (Link& link : buffer->links_) link.number = numbers[next++];
  }
  return links;
}

Status HopTally::CheckMemory(const Buffer& buffer) {
  constexpr size_t kMostBytes = size_t{4} << 30;             // So that hops can be counted in 32 bits.
  const size_t hop_bytes = buffer.bytes_ * 2 * CoreCount();  // Each core has a buffer, and the sums need as much again.
  const MutexLock lock(mutex_);
  return Afford(context_,
                hop_bytes > kMostBytes
                    ? SIZE_MAX
                    : std::max(hop_bytes, (buffer.links_.size() * kBytesPerLink * CoreCount()) +
                                              (locations_.size() * kBytesPerPlace) + locations_.MemoryBytes()));
}

Status HopTally::Add(const HopPage& page) {
  std::vector<uint32_t> links;
  links.reserve(page.links.size());
  std::vector<uint32_t> places;
  places.reserve(page.places.size());
  for (const Place& place : page.places) places.push_back(PlaceNumber(place.location, place.position));
  const auto buffer = Borrow();
  for (const LinkEnds ends : page.links)
    links.push_back(buffer->AddLink({places[ends.from], places[ends.to]}, 0).number);
  for (const auto& [interval, sums] : page.intervals) {
    Buffer::Bucket& bucket = buffer->BucketOf(interval);
    const auto listed = page.travels.find(interval);
    std::span<const uint64_t> travels;
    if (listed != page.travels.end()) travels = listed->second;
    for (const HopSum& sum : sums) {
      // The first hop has the length of them all, and the usual length is 0.
      const uint32_t link = links[sum.link];
      buffer->Add(bucket.wide, {link, 1, sum.hops == 1 ? sum.travel_us : travels[0], sum.length_mm});
      if (sum.hops == 1) continue;
      for (const uint64_t travel : travels.subspan(1, sum.hops - 1)) {
        travel <= UINT32_MAX ? buffer->Add(bucket.compact, {link, static_cast<uint32_t>(travel)})
                             : buffer->Add(bucket.wide, {link, 1, travel, 0});
      }
      travels = travels.subspan(sum.hops);
    }
  }
  return CheckMemory(*buffer);
}

StatusOr<HopPage> HopTally::Finish() && {
  const MutexLock lock(mutex_);
  const std::vector<std::unique_ptr<Buffer>> buffers = buffers_.TakeAll();
  HopPage page{.links = UniteLinks(buffers, positions_.size())};
  for (size_t i = 0; i < positions_.size(); ++i) page.places.push_back({std::string(locations_[i]), positions_[i]});
  for (const std::unique_ptr<Buffer>& buffer : buffers) {
    for (const auto& [interval, bucket] : buffer->buckets_) {
      if (bucket.compact.open.empty() && bucket.wide.open.empty()) continue;
      page.intervals[interval];
      page.travels[interval];
    }
  }
  std::vector<std::pair<const int64_t, Column<HopSum>>*> intervals;
  intervals.reserve(page.intervals.size());
  for (auto& entry : page.intervals) intervals.push_back(&entry);
  Pool<Adder> adders([&] { return std::make_unique<Adder>(page.links.size()); });
  std::atomic<size_t> bytes = 0;
  PAST_RETURN_IF_ERROR(ParallelFor(intervals.size(), [&](size_t i) -> Status {
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    auto& [interval, sums] = *intervals[i];
    const auto adder = adders.Borrow();
    for (const std::unique_ptr<Buffer>& buffer : buffers) adder->Take(*buffer, interval);
    Column<uint64_t>& travels = page.travels.at(interval);
    PAST_RETURN_IF_ERROR(adder->AddUp(sums, travels));
    return Afford(context_, bytes += (sums.size() * sizeof(HopSum)) + (travels.size() * sizeof(uint64_t)));
  }));
  return page;
}

}  // namespace past::query
