#include "traffic/window.h"

#include "base/radix_sort.h"
#include "codec/frame.h"
#include "codec/packed_ints.h"
#include "traffic/page_cut.h"

namespace past::traffic {
namespace {

constexpr auto kSteps = static_cast<size_t>(kWindowIntervals);

Status Malformed() { return Corrupt("a window of the traffic is malformed"); }

constexpr uint64_t Zigzag(uint64_t difference) { return (difference << 1) ^ (0 - (difference >> 63)); }
constexpr uint64_t Unzigzag(uint64_t code) { return (code >> 1) ^ (0 - (code & 1)); }

template <typename ValueAt>
void PutColumn(size_t count, codec::Shape shape, ValueAt value_at, std::string& out) {
  Column<uint64_t> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = value_at(i);
  codec::PackInts(values, {.shape = shape}, out);
}

std::vector<uint64_t> ReadColumn(ByteReader& in, size_t count) {
  const codec::PackedInts column = codec::PackedInts::Parse(in, count);
  std::vector<uint64_t> values(count);
  if (in.ok() && count > 0) column.Decode(0, values);
  return values;
}

class WindowEncoder {
 public:
  WindowEncoder(const WindowReadings& readings, const SeriesIndex& index) : readings_(readings), index_(index) {}

  std::string Encode(std::span<const uint32_t> ranks, SeriesIndex::Window& entry) {
    GroupByLink(ranks);
    Column<PageArc> arcs = MakeArcs();
    const PageCut cut = CutIntoPages(arcs, column_firsts_.size() - 1, kSteps);
    entry = {.rows = arcs.size(), .pages = cut.pages.size(), .unsplit = cut.unsplit};
    for (size_t step = 0; step < kSteps; ++step) entry.filled |= readings_[step].empty() ? 0 : uint64_t{1} << step;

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
  struct Line {
    uint32_t link = 0;
    uint32_t to = 0;
    uint32_t column = 0;
    uint64_t length_mm = 0;
    codec::RowRange rows;
  };

  // Makes a line of each link's readings, by the rank of the place that it leaves and then by link.
  void GroupByLink(std::span<const uint32_t> ranks) {
    std::vector<uint32_t> next_row(index_.links.size());  // At first, how many each link has.
    Column<uint32_t> links;
    for (const Column<Reading>& readings : readings_) {
      for (const Reading& reading : readings) {
        if (next_row[reading.link]++ == 0) links.push_back(reading.link);
      }
    }
    const auto link_bits = std::bit_width(index_.links.size());
    Column<uint64_t> keys;
    for (const uint32_t link : links) {
      const uint32_t from = index_.links[link].ends.from;
      keys.push_back((uint64_t{ranks.empty() ? from : ranks[from]} << link_bits) | link);
    }
    uint32_t rows = 0;
    for (const uint32_t turn : SortedOrder(keys)) {
      const uint32_t begin = rows;
      rows += std::exchange(next_row[links[turn]], begin);
      AddLine(links[turn], {.begin = begin, .end = rows});
    }
    column_firsts_.push_back(static_cast<uint32_t>(lines_.size()));
    rows_.resize(rows);
    steps_.resize(rows);
    for (size_t step = 0; step < kSteps; ++step) {
      for (const Reading& reading : readings_[step]) {
        const uint32_t row = next_row[reading.link]++;
        rows_[row] = reading;
        steps_[row] = static_cast<uint8_t>(step);
      }
    }
  }

  void AddLine(uint32_t link, codec::RowRange rows) {
    const query::LinkEnds ends = index_.links[link].ends;
    const auto turn = static_cast<uint32_t>(lines_.size());
    if (column_of_.emplace(ends.from, static_cast<uint32_t>(column_firsts_.size())).second ||
        turn - column_firsts_.back() == kPageRows)
      column_firsts_.push_back(turn);
    lines_.push_back(
        {.link = link, .to = ends.to, .column = static_cast<uint32_t>(column_firsts_.size() - 1), .rows = rows});
  }

  // An arc for each reading.
  Column<PageArc> MakeArcs() {
    const auto interval_us = static_cast<double>(index_.rule.interval);
    Column<PageArc> arcs(rows_.size());
    uint32_t count = 0;
    for (uint32_t turn = 0; turn < lines_.size(); ++turn) {
      Line& line = lines_[turn];
      line.length_mm = rows_[line.rows.begin].length_mm / index_.SamplesIn(rows_[line.rows.begin]);
      const auto onward = column_of_.find(line.to);
      const bool leads_on = onward != column_of_.end();
      for (size_t row = line.rows.begin; row < line.rows.end; ++row) {
        if (row > line.rows.begin && steps_[row] == steps_[row - 1]) continue;  // Only a forged window has it twice.
        Reading& reading = rows_[row];
        reading.link = turn;
        // Vehicles set out at any moment of an interval. The golden ratio spreads the arcs evenly over those.
        const double moment = (count * 0x9E3779B9U) * 0x1p-32;
        const double travel = static_cast<double>(reading.travel_us) / (index_.SamplesIn(reading) * interval_us);
        const double arrival = steps_[row] + (leads_on ? moment + travel : 0);
        arcs[count++] = {.column = line.column,
                         .to_column = leads_on ? onward->second : line.column,
                         .row = static_cast<uint32_t>(row),
                         .step = steps_[row],
                         .to_step = static_cast<uint8_t>(std::min<double>(kSteps, arrival))};
      }
    }
    arcs.resize(count);
    return arcs;
  }

  std::string EncodePage(const PageBox& box, std::span<const PageArc> arcs) const {
    std::string page;
    PutVarint(page, arcs.size());
    const auto at = [&](size_t i) -> const Reading& { return rows_[arcs[i].row]; };
    const size_t first_link = column_firsts_[box.columns.begin];
    uint64_t next_cell = 0;
    const auto gap = [&](size_t i) {
      __builtin_prefetch(&at(std::min(i + 32, arcs.size() - 1)));
      const uint64_t cell = ((at(i).link - first_link) * box.steps.size()) + (arcs[i].step - box.steps.begin);
      return cell - std::exchange(next_cell, cell + 1);
    };
    const auto unusual_length = [&](size_t i) {
      return Zigzag(at(i).length_mm - (lines_[at(i).link].length_mm * index_.SamplesIn(at(i))));
    };
    PutColumn(arcs.size(), codec::Shape::kPlain, gap, page);
    PutColumn(arcs.size(), codec::Shape::kPlain, [&](size_t i) { return at(i).hops; }, page);
    PutColumn(arcs.size(), codec::Shape::kRound, [&](size_t i) { return at(i).travel_us; }, page);
    PutColumn(arcs.size(), codec::Shape::kPlain, unusual_length, page);
    return page;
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

  const WindowReadings& readings_;
  const SeriesIndex& index_;
  std::vector<Line> lines_;
  Column<uint8_t> steps_;                              // Of each row.
  Column<Reading> rows_;                               // MakeArcs turns their links into indexes of `lines_`.
  std::vector<uint32_t> column_firsts_;                // Indexes of `lines_`, with one more for the end.
  absl::flat_hash_map<uint32_t, uint32_t> column_of_;  // The first of each place.
};

}  // namespace

std::string EncodeWindow(const WindowReadings& readings, const SeriesIndex& index, std::span<const uint32_t> ranks,
                         SeriesIndex::Window& entry) {
  return WindowEncoder(readings, index).Encode(ranks, entry);
}

StatusOr<std::shared_ptr<const Window>> Window::Open(MappedFile file, const SeriesIndex& index) {
  ByteReader rest(file.bytes);
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view head, codec::OpenFrame(rest.String(), scratch));
  ByteReader in(head);
  auto window = std::make_shared<Window>();
  const uint64_t links = in.Varint();
  if (links > index.links.size()) return Malformed();
  window->links_ = ReadColumn(in, links);
  window->lengths_mm_ = ReadColumn(in, links);
  for (const uint64_t link : window->links_) in.Require(link < index.links.size() && !index.links[link].is_free());
  for (uint64_t left = in.Varint(); left > 0 && in.ok() && rest.ok(); --left) {
    const Box box{
        .links = {in.Varint(), in.Varint()}, .steps = {in.Varint(), in.Varint()}, .frame = rest.Bytes(in.Varint())};
    in.Require(box.links.begin < box.links.end && box.links.end <= links && box.steps.begin < box.steps.end &&
               box.steps.end <= kSteps);
    window->pages_.push_back(box);
  }
  if (!in.ok() || !in.done() || !rest.ok() || !rest.done()) return Malformed();
  window->file_ = std::move(file);
  window->measured_ = index.measured;
  return window;
}

std::optional<size_t> Window::PageOf(uint32_t link, size_t step) const {
  std::call_once(indexed_, [&] {
    for (size_t turn = 0; turn < links_.size(); ++turn) turns_.emplace(links_[turn], turn);
  });
  const auto turn = turns_.find(link);
  for (size_t i = 0; turn != turns_.end() && i < pages_.size(); ++i) {
    const Box& box = pages_[i];
    if (turn->second - box.links.begin < box.links.size() && step - box.steps.begin < box.steps.size()) return i;
  }
  return std::nullopt;
}

Status Window::ReadPage(size_t number, Page& page) const {
  const Box& box = pages_[number];
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, codec::OpenFrame(box.frame, scratch));
  ByteReader in(payload);
  const uint64_t rows = in.Varint();
  if (rows > box.links.size() * box.steps.size()) return Malformed();
  const std::vector<uint64_t> gaps = ReadColumn(in, rows);
  const std::vector<uint64_t> hops = ReadColumn(in, rows);
  const std::vector<uint64_t> travels = ReadColumn(in, rows);
  const std::vector<uint64_t> lengths = ReadColumn(in, rows);
  if (!in.ok() || !in.done()) return Malformed();
  page.readings.resize(rows);
  page.steps.resize(rows);
  const size_t steps = box.steps.size();
  const size_t cells = box.links.size() * steps;
  size_t turn = box.links.begin;
  size_t step = 0;
  for (size_t i = 0; i < rows; ++i, ++step) {
    if (gaps[i] >= cells) return Malformed();
    step += gaps[i];
    if (step >= steps) {
      turn += step / steps;
      step %= steps;
    }
    const uint64_t samples = measured_ ? 1 : hops[i];
    if (turn >= box.links.end || hops[i] - 1 >= UINT32_MAX ||
        (travels[i] > kLongestTravel && travels[i] / samples > kLongestTravel))
      return Malformed();
    page.readings[i] = {.link = static_cast<uint32_t>(links_[turn]),
                        .hops = static_cast<uint32_t>(hops[i]),
                        .travel_us = travels[i],
                        .length_mm = (lengths_mm_[turn] * samples) + Unzigzag(lengths[i])};
    page.steps[i] = static_cast<uint8_t>(box.steps.begin + step);
  }
  return OkStatus();
}

Status Window::Read(codec::RowRange steps, WindowReadings& out) const {
  Page page;
  for (size_t number = 0; number < pages_.size(); ++number) {
    if (pages_[number].steps.end <= steps.begin || pages_[number].steps.begin >= steps.end) continue;
    PAST_RETURN_IF_ERROR(ReadPage(number, page));
    for (size_t i = 0; i < page.steps.size(); ++i) {
      if (page.steps[i] - steps.begin < steps.size()) out[page.steps[i]].push_back(page.readings[i]);
    }
  }
  return OkStatus();
}

}  // namespace past::traffic
