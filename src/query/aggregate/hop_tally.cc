#include "query/aggregate/hop_tally.h"

#include "base/parallel.h"

namespace past::query {
namespace {

using CompactHop = HopTally::CompactHop;

constexpr size_t kBytesPerLink = 256;  // With its share of the locations, and of each thread's tables.

// Adds up the hops of one interval, into one sum for each link.
class Adder {
 public:
  using Buckets = std::span<const HopTally::Buffer::Bucket>;

  explicit Adder(std::span<const uint64_t> usual_mm) : usual_mm_(usual_mm), slots_(usual_mm.size(), 0) {}

  Status Add(Buckets buckets, Column<HopSum>& sums, Column<uint64_t>& travels) {
    size_t count = 0;
    ForEachChunk(buckets, [&](const auto& chunk) { count += chunk.size(); });
    totals_.resize(std::max(totals_.size(), std::min(count, slots_.size()) + 1), HopSum{});
    uint32_t used = 0;
    ForEachChunk(buckets, [&](const auto& chunk) { AddChunk(chunk, used); });
    sums = Column<HopSum>(used);
    std::copy_n(totals_.begin() + 1, used, sums.begin());
    if (used < count) ListTravels(buckets, sums, travels);
    for (const HopSum& sum : sums) slots_[sum.link] = 0;
    if (!overflowed_) return OkStatus();
    return Error(StatusCode::kOutOfRange, "a link has too many hops to add up; {}",
                 Advice("give a shorter {interval} or {max-gap}"));
  }

 private:
  HopSum SumOf(CompactHop hop) const { return {hop.link, 1, hop.travel_us, usual_mm_[hop.link]}; }
  static HopSum SumOf(const HopSum& hop) { return hop; }

  static void ForEachChunk(Buckets buckets, const auto& visit) {
    for (const HopTally::Buffer::Bucket& bucket : buckets) {
      for (const Column<CompactHop>& chunk : bucket.compact.full) visit(chunk);
      visit(bucket.compact.open);
      for (const Column<HopSum>& chunk : bucket.wide.full) visit(chunk);
      visit(bucket.wide.open);
    }
  }

  template <typename Row>
  void AddChunk(const Column<Row>& rows, uint32_t& used) {
    for (size_t i = 0; i < rows.size(); ++i) {
      const uint32_t ahead = rows[std::min(i + 16, rows.size() - 1)].link;
      __builtin_prefetch(&slots_[ahead]);
      __builtin_prefetch(&usual_mm_[ahead]);
      const HopSum hop = SumOf(rows[i]);
      // A branch would often be guessed wrong.
      const uint32_t known = slots_[hop.link];
      const uint64_t keep = known == 0 ? 0 : ~uint64_t{0};
      used += known == 0 ? 1 : 0;
      HopSum& total = totals_[slots_[hop.link] = known == 0 ? used : known];
      overflowed_ |= total.travel_us > UINT64_MAX - kLongestTravel;
      total = {.link = hop.link,
               .hops = (total.hops & static_cast<uint32_t>(keep)) + 1,
               .travel_us = (total.travel_us & keep) + hop.travel_us,
               .length_mm = (total.length_mm & keep) + hop.length_mm};
    }
  }

  void ListTravels(Buckets buckets, std::span<const HopSum> sums, Column<uint64_t>& travels) {
    size_t listed = 0;
    for (const HopSum& sum : sums) listed += sum.hops > 1 ? sum.hops : 0;
    // The single hops go to one spare place at the end.
    for (uint32_t next = 0; const HopSum& sum : sums) {
      slots_[sum.link] = sum.hops > 1 ? next : static_cast<uint32_t>(listed);
      next += sum.hops > 1 ? sum.hops : 0;
    }
    travels.resize(listed + 1);
    ForEachChunk(buckets, [&](const auto& chunk) {
      for (const auto& hop : chunk)
        travels[slots_[hop.link]++ < listed ? slots_[hop.link] - 1 : listed] = hop.travel_us;
    });
    travels.pop_back();
  }

  const std::span<const uint64_t> usual_mm_;
  Column<uint32_t> slots_;  // By link, into `totals_`; 0 if it has no hops.
  Column<HopSum> totals_;
  bool overflowed_ = false;
};

Status Afford(const QueryContext& context, size_t bytes) {
  return context.Afford(bytes, "the hops of one interval",
                        "give a shorter {interval}, or load positions with {snap} so that they repeat");
}

}  // namespace

HopTally::HopTally(const QueryContext& context)
    : context_(context), buffers_([] { return std::make_unique<Buffer>(); }) {}

uint32_t HopTally::PlaceNumber(std::string_view location, Position position) {
  const MutexLock lock(mutex_);
  const uint32_t number = locations_.Intern(location);
  if (number == positions_.size()) positions_.push_back(position);
  return number;
}

HopTally::Link HopTally::LinkOf(LinkEnds ends, uint64_t length_mm) {
  Stripe& stripe = stripes_[ends.from % stripes_.size()];
  const MutexLock lock(stripe.mutex);
  const auto [known, is_new] = stripe.links.try_emplace({ends.from, ends.to});
  if (is_new) known->second = {.number = link_count_++, .usual_mm = length_mm};
  return known->second;
}

HopTally::Links HopTally::ListLinks() {
  const size_t count = link_count_;
  Links all{.ends = std::vector<LinkEnds>(count), .usual_mm = std::vector<uint64_t>(count)};
  for (Stripe& stripe : stripes_) {
    const MutexLock lock(stripe.mutex);
    for (const auto& [ends, link] : stripe.links) {
      if (link.number >= count) continue;
      all.ends[link.number] = {.from = ends.first, .to = ends.second};
      all.usual_mm[link.number] = link.usual_mm;
    }
  }
  return all;
}

Status HopTally::CheckMemory(const Buffer& buffer) {
  constexpr size_t kMostBytes = size_t{4} << 30;             // So that hops can be counted in 32 bits.
  const size_t hop_bytes = buffer.bytes_ * 2 * CoreCount();  // Each core has a buffer, and the sums need as much again.
  const MutexLock lock(mutex_);
  return Afford(context_, hop_bytes > kMostBytes
                              ? SIZE_MAX
                              : std::max(hop_bytes, (link_count_ * kBytesPerLink) + locations_.MemoryBytes()));
}

Status HopTally::Add(const HopPage& page) {
  std::vector<uint32_t> links;
  links.reserve(page.links.size());
  const auto number_of = [&](uint32_t place) {
    return PlaceNumber(page.places[place].location, page.places[place].position);
  };
  for (const LinkEnds ends : page.links) links.push_back(LinkOf({number_of(ends.from), number_of(ends.to)}, 0).number);
  const auto buffer = Borrow();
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
  Links links = ListLinks();
  HopPage page{.links = std::move(links.ends)};
  for (size_t i = 0; i < positions_.size(); ++i) page.places.push_back({std::string(locations_[i]), positions_[i]});
  const std::vector<std::unique_ptr<Buffer>> buffers = buffers_.TakeAll();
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
  Pool<Adder> adders([&] { return std::make_unique<Adder>(links.usual_mm); });
  std::atomic<size_t> bytes = 0;
  PAST_RETURN_IF_ERROR(ParallelFor(intervals.size(), [&](size_t i) -> Status {
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    auto& [interval, sums] = *intervals[i];
    std::vector<Buffer::Bucket> buckets;
    for (const std::unique_ptr<Buffer>& buffer : buffers) {
      const auto found = buffer->buckets_.find(interval);
      if (found != buffer->buckets_.end()) buckets.push_back(std::exchange(found->second, {}));
    }
    Column<uint64_t>& travels = page.travels.at(interval);
    PAST_RETURN_IF_ERROR(adders.Borrow()->Add(buckets, sums, travels));
    return Afford(context_, bytes += (sums.size() * sizeof(HopSum)) + (travels.size() * sizeof(uint64_t)));
  }));
  return page;
}

}  // namespace past::query
