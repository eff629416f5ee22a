#include "traffic/medians.h"

#include <numeric>

#include "base/parallel.h"

namespace past::traffic {
namespace {

// Links are split into groups, so that the travel times of one group can be sorted within the processor's cache.
constexpr size_t kGroupsInAPass = 64;

// An entry has a link's index within its group in the high bits, and a travel time in the low bits.
constexpr int kTravelBits = 42;
static_assert(kLongestTravel + 1 < Micros{1} << kTravelBits);
using Groups = std::array<Column<uint64_t>, kGroupsInAPass>;

// `values` must not be empty. For an even number of them, it is the mean of the middle two.
Micros MedianOf(std::span<Micros> values) {
  const auto middle = values.begin() + static_cast<ptrdiff_t>(values.size() / 2);
  // This needs no branches, and takes a third of the time of std::nth_element. That still guards against bad pivots.
  auto begin = values.begin();
  auto end = values.end();
  for (int round = 0; round < 16 && end - begin > 8; ++round) {
    const Micros pivot = std::clamp(*middle, std::min(*begin, end[-1]), std::max(*begin, end[-1]));
    auto border = begin;
    for (auto at = begin; at != end; ++at) {
      const Micros value = std::exchange(*at, *border);
      *border = value;
      border += value < pivot ? 1 : 0;
    }
    if (border == begin) break;
    (middle < border ? end : begin) = border;
  }
  std::nth_element(begin, middle, end);
  return values.size() % 2 == 1 ? *middle : (*std::max_element(values.begin(), middle) + *middle) / 2;
}

// The share of the links whose travels are in memory at once.
class MedianPass {
 public:
  MedianPass(SeriesIndex& index, size_t number, int group_bits)
      : index_(index), number_(number), group_bits_(group_bits) {}

  Status Distribute(const Window& window, Groups& groups) const {
    const uint32_t mask = (uint32_t{1} << group_bits_) - 1;
    Window::Page page;
    for (size_t number = 0; number < window.page_count(); ++number) {
      PAST_RETURN_IF_ERROR(window.ReadPage(number, page));
      for (const Reading& reading : page.readings) {
        if ((reading.link & mask) / kGroupsInAPass != number_) continue;
        groups[reading.link % kGroupsInAPass].push_back((uint64_t{reading.link >> group_bits_} << kTravelBits) |
                                                        static_cast<uint64_t>(index_.TravelOf(reading)));
      }
    }
    return OkStatus();
  }

  void SetMedians(size_t group, std::span<const Groups> windows) const {
    std::vector<size_t> ends((index_.links.size() >> group_bits_) + 1);
    size_t count = 0;
    for (const Groups& groups : windows) {
      count += groups[group].size();
      for (const uint64_t entry : groups[group]) ++ends[entry >> kTravelBits];
    }
    std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), size_t{0});
    Column<Micros> travels(count);
    for (const Groups& groups : windows) {
      for (const uint64_t entry : groups[group])
        travels[ends[entry >> kTravelBits]++] = static_cast<Micros>(entry % (uint64_t{1} << kTravelBits));
    }
    size_t begin = 0;
    for (size_t link = (number_ * kGroupsInAPass) + group; link < index_.links.size();
         link += size_t{1} << group_bits_) {
      const size_t end = ends[link >> group_bits_];
      const std::span own = std::span(travels).subspan(begin, end - begin);
      SeriesIndex::Link& known = index_.links[link];
      known = own.empty() ? SeriesIndex::Link() : SeriesIndex::Link{known.ends, MedianOf(own)};
      begin = end;
    }
  }

 private:
  SeriesIndex& index_;
  const size_t number_;
  const int group_bits_;  // Of all passes' groups.
};

}  // namespace

Status FindMedians(SeriesIndex& index, const WindowOpener& open, const query::QueryContext& context) {
  std::vector<const SeriesIndex::Window*> entries;
  entries.reserve(index.windows.size());
  for (const auto& [number, entry] : index.windows) entries.push_back(&entry);
  const size_t passes = std::bit_ceil(1 + (index.Summary().rows * 2 * sizeof(uint64_t) / context.memory_bytes()));
  for (size_t number = 0; number < passes; ++number) {
    const MedianPass pass(index, number, std::countr_zero(passes * kGroupsInAPass));
    std::vector<Groups> windows(entries.size());
    // Opening a window may fetch it from another worker.
    PAST_RETURN_IF_ERROR(ParallelForBlocking(entries.size(), [&](size_t i) -> Status {
      PAST_RETURN_IF_ERROR(context.stop().Check());
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Window> window, open(*entries[i]));
      return pass.Distribute(*window, windows[i]);
    }));
    PAST_RETURN_IF_ERROR(ParallelFor(kGroupsInAPass, [&](size_t group) {
      pass.SetMedians(group, windows);
      return OkStatus();
    }));
  }
  return OkStatus();
}

}  // namespace past::traffic
