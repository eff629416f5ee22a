// EncodeWindow.
#include <absl/container/flat_hash_map.h>

#include "base/radix_sort.h"
#include "codec/frame.h"
#include "traffic/storage/columns.h"
#include "traffic/storage/page_cut.h"
#include "traffic/storage/window.h"

namespace past::traffic {
namespace {

constexpr auto kSteps = static_cast<size_t>(kWindowIntervals);

// Most readings have a few hops, and an insertion without branches sorts those soonest.
void SortInto(std::span<const uint64_t> values, Column<uint64_t>& sorted) {
  constexpr size_t kFew = 24;
  sorted.assign(values.begin(), values.end());
  if (values.size() > kFew) return void(std::ranges::sort(sorted));
  for (size_t end = 1; end < values.size(); ++end) {
    uint64_t carried = values[end];
    for (size_t i = 0; i < end; ++i) {
      const uint64_t known = sorted[i];
      sorted[i] = known < carried ? known : carried;
      carried = known < carried ? carried : known;
    }
    sorted[end] = carried;
  }
}

class WindowEncoder {
 public:
  WindowEncoder(const Readings& readings, const Units& units, const WindowLinks& links)
      : readings_(readings), units_(units), links_(links) {}

  std::string Encode(WindowEntry& entry) {
    entry = {.rows = readings_.size()};
    GroupByLink(entry);
    Column<PageArc> arcs = MakeArcs();
    const PageCut cut = CutIntoPages(arcs, column_firsts_.size() - 1, kSteps);
    entry.pages = cut.pages.size();
    entry.unsplit = cut.unsplit;

    std::string pages;
    std::vector<size_t> sizes;
    codec::FrameSealer sealer(Codec::kLz4);
    for (const PageBox& box : cut.pages) {
      const std::string frame = sealer.Seal(EncodePage(box, std::span(arcs).subspan(box.arcs.begin, box.arcs.size())));
      sizes.push_back(frame.size());
      pages += frame;
    }
    std::string file;
    PutString(file, codec::SealFrame(EncodeHead(cut.pages, sizes), Codec::kLz4));
    return file += pages;
  }

 private:
  // The readings of one link.
  struct Line {
    uint32_t link;
    uint32_t to;
    uint32_t column;
    uint64_t length_mm;
  };

  // Puts the readings in order of their link's turn and their step, and makes the lines.
  void GroupByLink(WindowEntry& entry) {
    const size_t count = readings_.size();
    const int step_bits =
        std::ranges::is_sorted(readings_.steps) ? 0 : std::countr_zero(kSteps);  // The sort is stable.
    Column<uint64_t> keys(count);
    Column<uint64_t> first_travels(readings_.travels.empty() ? 0 : count);
    for (size_t row = 0, travels = 0; row < count; ++row) {
      const Reading& reading = readings_.rows[row];
      const uint64_t turn = links_.turns.empty() ? reading.link : links_.turns[reading.link];
      keys[row] = (turn << step_bits) | (step_bits == 0 ? 0 : readings_.steps[row]);
      entry.filled |= uint64_t{1} << readings_.steps[row];
      entry.samples += units_.SamplesIn(reading);
      if (!first_travels.empty()) first_travels[row] = std::exchange(travels, travels + units_.TravelsOf(reading));
    }
    const Column<uint32_t> order = SortedOrder(keys);
    keys = {};
    rows_ = GatherColumn(readings_.rows, order);
    steps_ = GatherColumn(readings_.steps, order);
    first_travels_ = GatherColumn(first_travels, order);
    uint32_t from = kFreeLink.from;
    for (uint32_t row = 0; row < count; ++row) {
      Reading& reading = rows_[row];
      __builtin_prefetch(&links_.ends[rows_[std::min<size_t>(row + 16, count - 1)].link]);
      if (lines_.empty() || lines_.back().link != reading.link) AddLine(reading, from);
      reading.link = static_cast<uint32_t>(lines_.size() - 1);
    }
    column_firsts_.push_back(static_cast<uint32_t>(lines_.size()));
  }

  // `from` is the place that the line before leaves.
  void AddLine(const Reading& first, uint32_t& from) {
    const query::LinkEnds ends = links_.ends[first.link];
    const auto line = static_cast<uint32_t>(lines_.size());
    const bool is_new_place = std::exchange(from, ends.from) != ends.from;
    if (is_new_place) column_of_.emplace(from, static_cast<uint32_t>(column_firsts_.size()));
    if (is_new_place || line - column_firsts_.back() == kPageRows) column_firsts_.push_back(line);
    const uint32_t samples = units_.SamplesIn(first);
    lines_.push_back({.link = first.link,
                      .to = ends.to,
                      .column = static_cast<uint32_t>(column_firsts_.size() - 1),
                      .length_mm = samples == 1 ? first.length_mm : first.length_mm / samples});
  }

  // An arc for each reading.
  Column<PageArc> MakeArcs() const {
    const auto interval_us = static_cast<double>(units_.interval);
    Column<PageArc> arcs(rows_.size());
    for (uint32_t row = 0, number = 0; const Line& line : lines_) {
      const auto onward = column_of_.find(line.to);
      const bool leads_on = onward != column_of_.end() && onward->second != line.column;
      for (; row < rows_.size() && rows_[row].link == number; ++row) {
        // Vehicles set out at any moment of an interval. The golden ratio spreads the arcs evenly over those.
        const double moment = (row * 0x9E3779B9U) * 0x1p-32;
        const double travel = static_cast<double>(rows_[row].travel_us) / (units_.SamplesIn(rows_[row]) * interval_us);
        const double arrival = steps_[row] + (leads_on ? moment + travel : 0);
        arcs[row] = {.column = line.column,
                     .to_column = leads_on ? onward->second : line.column,
                     .row = row,
                     .step = steps_[row],
                     .to_step = static_cast<uint8_t>(std::min<double>(kSteps, arrival))};
      }
      ++number;
    }
    return arcs;
  }

  std::string EncodePage(const PageBox& box, std::span<const PageArc> arcs) const {
    std::string page;
    PutVarint(page, arcs.size());
    const auto at = [&](size_t i) -> const Reading& { return rows_[arcs[i].row]; };
    const size_t first_line = column_firsts_[box.columns.begin];
    uint64_t next_cell = 0;
    const auto gap = [&](size_t i) {
      __builtin_prefetch(&at(std::min(i + 32, arcs.size() - 1)));
      const uint64_t cell = ((at(i).link - first_line) * box.steps.size()) + (arcs[i].step - box.steps.begin);
      return cell - std::exchange(next_cell, cell + 1);
    };
    const auto unusual_length = [&](size_t i) {
      return ZigZag(static_cast<int64_t>(at(i).length_mm - (lines_[at(i).link].length_mm * units_.SamplesIn(at(i)))));
    };
    PutColumn(arcs.size(), codec::Shape::kPlain, gap, page);
    PutColumn(arcs.size(), codec::Shape::kPlain, [&](size_t i) { return at(i).hops; }, page);
    PutColumn(arcs.size(), codec::Shape::kRound, [&](size_t i) { return at(i).travel_us; }, page);
    PutColumn(arcs.size(), codec::Shape::kPlain, unusual_length, page);
    if (!first_travels_.empty()) PutTravels(arcs, page);
    return page;
  }

  // A reading's travel times ascend, and each but the first is stored as its distance from the one before. The first
  // follows from their sum.
  void PutTravels(std::span<const PageArc> arcs, std::string& page) const {
    Column<uint64_t> rises;
    Column<uint64_t> own;
    for (size_t i = 0; i < arcs.size(); ++i) {
      __builtin_prefetch(readings_.travels.data() + first_travels_[arcs[std::min(i + 8, arcs.size() - 1)].row]);
      const uint32_t row = arcs[i].row;
      const std::span travels = std::span(readings_.travels).subspan(first_travels_[row], units_.TravelsOf(rows_[row]));
      if (travels.empty()) continue;
      SortInto(travels, own);
      for (size_t hop = 1; hop < own.size(); ++hop) rises.push_back(own[hop] - own[hop - 1]);
    }
    if (!rises.empty()) codec::PackInts(rises, {.shape = codec::Shape::kRound}, page);
  }

  std::string EncodeHead(std::span<const PageBox> pages, std::span<const size_t> sizes) const {
    std::string head;
    PutVarint(head, lines_.size());
    PutColumn(lines_.size(), codec::Shape::kPlain, [&](size_t i) { return lines_[i].link; }, head);
    PutColumn(lines_.size(), codec::Shape::kPlain, [&](size_t i) { return lines_[i].length_mm; }, head);
    PutVarint(head, pages.size());
    for (size_t i = 0; i < pages.size(); ++i) {
      const PageBox& box = pages[i];
      for (const size_t number : {size_t{column_firsts_[box.columns.begin]}, size_t{column_firsts_[box.columns.end]},
                                  box.steps.begin, box.steps.end, sizes[i]})
        PutVarint(head, number);
    }
    return head;
  }

  const Readings& readings_;
  const Units units_;
  const WindowLinks links_;
  Column<Line> lines_;
  Column<Reading> rows_;                               // With indexes of `lines_` for links.
  Column<uint8_t> steps_;                              // Of each row.
  Column<uint64_t> first_travels_;                     // Of each row, if the readings have travel times.
  std::vector<uint32_t> column_firsts_;                // Indexes of `lines_`, with one more for the end.
  absl::flat_hash_map<uint32_t, uint32_t> column_of_;  // The first of each place.
};

}  // namespace

std::string EncodeWindow(const Readings& readings, const Units& units, const WindowLinks& links, WindowEntry& entry) {
  return WindowEncoder(readings, units, links).Encode(entry);
}

}  // namespace past::traffic
