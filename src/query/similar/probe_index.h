// Finding the stored edges that are near some probes in space and time: what the joins have in common.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "query/shard/local_shard.h"

namespace past::query {

// The probes at one position and place. A stored edge is tested against the group once, however many probes it has.
struct ProbeGroup {
  Circle circle;
  PlaceId place;
  codec::RowRange times;    // Indexes into ProbeIndex::times and ProbeIndex::sources,
  codec::RowRange windows;  // into ProbeIndex::windows, which hold every time near enough to one of those,
  codec::RowRange squares;  // and into ProbeIndex::squares, which hold every address that is near enough.
};

// When an edge must be, to be near a probe.
enum class Reach : uint8_t { kEitherWay, kNotEarlier };

template <typename T>
std::span<const T> Part(const std::vector<T>& all, codec::RowRange range) {
  return std::span(all).subspan(range.begin, range.size());
}

// Whether edges are searched region by region. One object's rows in the key layout are a single run in order of time,
// and need no regions.
inline bool ByRegion(const MatchRequest& request) { return request.layout == Layout::kSpace || !request.only_object; }

struct ProbeIndex {
  ProbeIndex(const MatchRequest& request, Reach reach, const Grid& grid);

  Selection SelectionFor(const MatchRequest& request, const View& view) const;

  // Calls visit(group, row) for each row that is near a probe of the group; `visit` returns how much work it did. After
  // each so much work, and at the end, it calls pause(). `sorted` must not be empty, and must be in order of region if
  // ByRegion(request).
  template <typename Visit, typename Pause>
  Status ForEachNear(const graphstore::SortedEdges& sorted, std::span<const Position> positions, Visit visit,
                     Pause pause) const {
    const Column<Address>& addresses = sorted.addresses;
    Walk<Visit, Pause> walk{sorted.edges.times.data(), positions.data(), visit, pause};
    for (const ProbeGroup& group : groups) {
      for (const AddressRange square : Part(squares, group.squares)) {
        if (square.last < addresses.front() || square.first > addresses.back()) continue;
        auto begin = std::ranges::lower_bound(addresses, square.first);
        while (begin != addresses.end() && *begin <= square.last) {
          const auto end = std::upper_bound(begin, addresses.end(), *begin);
          PAST_RETURN_IF_ERROR(walk.Run(group, {.windows = Part(windows, group.windows)},
                                        {.begin = static_cast<size_t>(begin - addresses.begin()),
                                         .end = static_cast<size_t>(end - addresses.begin())}));
          begin = end;
        }
      }
    }
    return pause();
  }

  std::vector<ProbeGroup> groups;
  std::vector<Micros> times;      // Ascending within a group,
  std::vector<uint32_t> sources;  // and where they are equal, these descend.
  std::vector<TimeRange> windows;
  std::vector<AddressRange> squares;

 private:
  template <typename Visit, typename Pause>
  struct Walk {
    static constexpr size_t kWorkBetweenPauses = 32'768;

    // `rows` are in order of time.
    Status Run(const ProbeGroup& group, const Selection::Strip& strip, codec::RowRange rows) {
      size_t row = rows.begin;
      for (const TimeRange window : strip.Touching(times[rows.begin], times[rows.end - 1])) {
        row = static_cast<size_t>(std::lower_bound(times + row, times + rows.end, window.begin) - times);
        Position tested = kNoPosition;
        bool near = false;
        for (; row < rows.end && times[row] < window.end; ++row) {
          if (positions[row] != tested) near = group.circle.Contains(tested = positions[row]);
          if (near) work += visit(group, row);
          if (++work >= kWorkBetweenPauses) PAST_RETURN_IF_ERROR(Rest());
        }
      }
      return ++work >= kWorkBetweenPauses ? Rest() : OkStatus();
    }

    Status Rest() {
      work = 0;
      return pause();
    }

    const Micros* times = nullptr;
    const Position* positions = nullptr;
    Visit& visit;
    Pause& pause;
    size_t work = 0;
  };
};

}  // namespace past::query
