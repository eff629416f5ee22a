#include "query/aggregate/hop_tally.h"

#include "base/parallel.h"

namespace past::query {
namespace {

using CompactHop = HopTally::CompactHop;

constexpr size_t kBytesPerLink = 256;  // With its share of the locations, and of each thread's tables.

// Adds up the hops of one interval, into one sum for each link.
class Adder {
 public:
  explicit Adder(std::span<const uint64_t> usual_mm)
      : usual_mm_(usual_mm), by_link_(usual_mm.size(), HopSum{}), links_(usual_mm.size() + 1) {}

  void Add(const HopTally::Buffer::Bucket& bucket) {
    for (const Column<CompactHop>& chunk : bucket.compact.full) Add(chunk);
    Add(bucket.compact.open);
    for (const Column<HopSum>& chunk : bucket.sums.full) Add(chunk);
    Add(bucket.sums.open);
  }

  Status Take(Column<HopSum>& out) {
    if (overflowed_)
      return Error(StatusCode::kOutOfRange, "a link has too many hops to add up; {}",
                   Advice("give a shorter {interval} or {max-gap}"));
    out = Column<HopSum>(std::exchange(count_, 0));
    for (size_t i = 0; i < out.size(); ++i) {
      out[i] = std::exchange(by_link_[links_[i]], {});
      out[i].link = links_[i];
    }
    return OkStatus();
  }

 private:
  HopSum SumOf(CompactHop hop) const { return {hop.link, 1, hop.travel_us, usual_mm_[hop.link]}; }
  static HopSum SumOf(const HopSum& sum) { return sum; }

  template <typename Row>
  void Add(const Column<Row>& rows) {
    size_t count = count_;
    bool overflowed = overflowed_;
    for (size_t i = 0; i < rows.size() && !overflowed; ++i) {
      const HopSum sum = SumOf(rows[i]);
      HopSum& total = by_link_[sum.link];
      links_[count] = sum.link;
      count += total.hops == 0 && sum.hops > 0 ? 1 : 0;  // A branch would often be guessed wrong.
      overflowed |= __builtin_add_overflow(total.hops, sum.hops, &total.hops);
      overflowed |= __builtin_add_overflow(total.travel_us, sum.travel_us, &total.travel_us);
      total.length_mm += sum.length_mm;
    }
    count_ = count;
    overflowed_ = overflowed;
  }

  const std::span<const uint64_t> usual_mm_;
  Column<HopSum> by_link_;
  Column<uint32_t> links_;  // The first `count_` are those that have hops.
  size_t count_ = 0;
  bool overflowed_ = false;
};

Status Afford(const QueryContext& context, size_t bytes) {
  return context.Afford(bytes, "the links of so many locations", "load positions with {snap} so that they repeat");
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

Status HopTally::Maintain(Buffer& buffer) {
  const size_t shares = 2 * CoreCount();  // Each core has a buffer, and the sums need as much again.
  {
    const MutexLock lock(mutex_);
    PAST_RETURN_IF_ERROR(Afford(context_, (link_count_ * kBytesPerLink) + locations_.MemoryBytes()));
  }
  if (buffer.bytes_ * shares <= context_.memory_bytes()) return OkStatus();
  const Links links = ListLinks();
  Adder adder(links.usual_mm);
  buffer.bytes_ = 0;
  for (auto& [interval, bucket] : buffer.buckets_) {
    adder.Add(std::exchange(bucket, {}));
    PAST_RETURN_IF_ERROR(adder.Take(bucket.sums.open));
    buffer.bytes_ += bucket.sums.open.size() * sizeof(HopSum);
  }
  return Afford(context_, 2 * buffer.bytes_ * shares);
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
    for (HopSum sum : sums) {
      sum.link = links[sum.link];
      buffer->Add(bucket.sums, sum);
    }
  }
  return Maintain(*buffer);
}

StatusOr<HopPage> HopTally::Finish() && {
  const MutexLock lock(mutex_);
  Links links = ListLinks();
  HopPage page{.links = std::move(links.ends)};
  for (size_t i = 0; i < positions_.size(); ++i) page.places.push_back({std::string(locations_[i]), positions_[i]});
  const std::vector<std::unique_ptr<Buffer>> buffers = buffers_.TakeAll();
  for (const std::unique_ptr<Buffer>& buffer : buffers) {
    for (const auto& [interval, bucket] : buffer->buckets_) {
      if (!bucket.compact.open.empty() || !bucket.sums.open.empty()) page.intervals[interval];
    }
  }
  std::vector<std::pair<const int64_t, Column<HopSum>>*> intervals;
  intervals.reserve(page.intervals.size());
  for (auto& entry : page.intervals) intervals.push_back(&entry);
  Pool<Adder> adders([&] { return std::make_unique<Adder>(links.usual_mm); });
  std::atomic<size_t> rows = 0;
  PAST_RETURN_IF_ERROR(ParallelFor(intervals.size(), [&](size_t i) -> Status {
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    const auto adder = adders.Borrow();
    for (const std::unique_ptr<Buffer>& buffer : buffers) {
      const auto found = buffer->buckets_.find(intervals[i]->first);
      if (found != buffer->buckets_.end()) adder->Add(std::exchange(found->second, {}));
    }
    PAST_RETURN_IF_ERROR(adder->Take(intervals[i]->second));
    return Afford(context_, (rows += intervals[i]->second.size()) * sizeof(HopSum));
  }));
  return page;
}

}  // namespace past::query
