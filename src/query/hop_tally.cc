#include "query/hop_tally.h"

#include "base/parallel.h"

namespace past {
namespace {

constexpr size_t kChunkRows = 512;
constexpr size_t kBytesPerLink = 256;  // With its share of the locations, and of each thread's tables.

// Makes one sum of those that have the same link.
class Adder {
 public:
  void Add(const HopTally::Heap::Pile& pile) {
    for (const Column<HopSum>& chunk : pile.full) Add(chunk);
    Add(pile.open);
  }

  void Add(std::span<const HopSum> sums) {
    for (const HopSum& sum : sums) {
      if (sum.link >= by_link_.size()) by_link_.resize(2 * (size_t{sum.link} + 1), {});
      HopSum& total = by_link_[sum.link];
      if (total.hops == 0) links_.push_back(sum.link);
      overflowed_ |= __builtin_add_overflow(total.hops, sum.hops, &total.hops);
      overflowed_ |= __builtin_add_overflow(total.travel_us, sum.travel_us, &total.travel_us);
      total.length_mm += sum.length_mm;
    }
  }

  Status Take(Column<HopSum>& out) {
    out = Column<HopSum>(links_.size());
    for (size_t i = 0; i < links_.size(); ++i) {
      out[i] = std::exchange(by_link_[links_[i]], {});
      out[i].link = links_[i];
    }
    links_.clear();
    if (!overflowed_) return OkStatus();
    return Error(StatusCode::kOutOfRange, "a link has too many hops to add up; give a shorter --interval or --max-gap");
  }

 private:
  Column<HopSum> by_link_;
  std::vector<uint32_t> links_;
  bool overflowed_ = false;
};

Status Afford(const QueryContext& context, size_t bytes) {
  return context.Afford(bytes, "the links of so many locations", "load positions with --snap so that they repeat");
}

}  // namespace

void HopTally::Heap::Grow(Pile& pile) {
  const size_t rows = std::clamp<size_t>(2 * pile.open.size(), 2, kChunkRows);
  if (!pile.open.empty()) pile.full.push_back(std::exchange(pile.open, {}));
  pile.open.reserve(rows);
  room_ += rows;
}

HopTally::HopTally(const QueryContext& context) : context_(context), heaps_([] { return std::make_unique<Heap>(); }) {}

uint32_t HopTally::PlaceNumber(std::string_view location, Position position) {
  const std::scoped_lock lock(mutex_);
  const uint32_t number = locations_.Intern(location);
  if (number == positions_.size()) positions_.push_back(position);
  return number;
}

uint32_t HopTally::LinkNumber(LinkEnds ends) {
  const std::scoped_lock lock(mutex_);
  const auto [known, is_new] = link_numbers_.try_emplace({ends.from, ends.to}, static_cast<uint32_t>(links_.size()));
  if (is_new) links_.push_back(ends);
  return known->second;
}

Status HopTally::Tidy(Heap& heap) {
  {
    const std::scoped_lock lock(mutex_);
    PAST_RETURN_IF_ERROR(Afford(context_, (links_.size() * kBytesPerLink) + locations_.MemoryBytes()));
  }
  const size_t bytes_per_row = sizeof(HopSum) * CoreCount() * 2;  // If each core's is as large, and so are the sums.
  if (heap.room_ * bytes_per_row <= context_.memory_bytes()) return OkStatus();
  Adder adder;
  heap.room_ = 0;
  for (auto& [interval, pile] : heap.piles_) {
    adder.Add(std::exchange(pile, {}));
    PAST_RETURN_IF_ERROR(adder.Take(pile.open));
    heap.room_ += pile.open.size();
  }
  return Afford(context_, 2 * heap.room_ * bytes_per_row);
}

Status HopTally::Add(const HopPage& page) {
  std::vector<uint32_t> links;
  links.reserve(page.links.size());
  const auto number_of = [&](uint32_t place) {
    return PlaceNumber(page.places[place].location, page.places[place].position);
  };
  for (const LinkEnds ends : page.links) links.push_back(LinkNumber({number_of(ends.from), number_of(ends.to)}));
  const auto heap = Borrow();
  for (const auto& [interval, sums] : page.intervals) {
    Heap::Pile& pile = heap->PileOf(interval);
    for (HopSum sum : sums) {
      sum.link = links[sum.link];
      heap->Add(pile, sum);
    }
  }
  return Tidy(*heap);
}

StatusOr<HopPage> HopTally::Finish() && {
  HopPage page{.links = std::move(links_)};
  for (size_t i = 0; i < positions_.size(); ++i) page.places.push_back({std::string(locations_[i]), positions_[i]});
  const std::vector<std::unique_ptr<Heap>> heaps = heaps_.TakeAll();
  for (const std::unique_ptr<Heap>& heap : heaps) {
    for (const auto& [interval, pile] : heap->piles_) {
      if (!pile.open.empty()) page.intervals[interval];
    }
  }
  std::vector<std::pair<const int64_t, Column<HopSum>>*> intervals;
  for (auto& entry : page.intervals) intervals.push_back(&entry);
  Pool<Adder> adders([] { return std::make_unique<Adder>(); });
  PAST_RETURN_IF_ERROR(ParallelFor(intervals.size(), [&](size_t i) -> Status {
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    const auto adder = adders.Borrow();
    for (const std::unique_ptr<Heap>& heap : heaps) {
      const auto found = heap->piles_.find(intervals[i]->first);
      if (found != heap->piles_.end()) adder->Add(std::exchange(found->second, {}));
    }
    return adder->Take(intervals[i]->second);
  }));
  return page;
}

}  // namespace past
