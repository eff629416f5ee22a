#include "traffic/storage/window.h"

#include <numeric>

#include "codec/frame.h"
#include "traffic/storage/columns.h"

namespace past::traffic {
namespace {

Status MalformedWindow() { return Corrupt("a window of the traffic is malformed"); }

}  // namespace

StatusOr<std::shared_ptr<const Window>> Window::Open(MappedFile file, const WindowEntry& entry, const Units& units,
                                                     std::span<const query::LinkEnds> links) {
  ByteReader rest(file.bytes);
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view head, codec::OpenFrame(rest.String(), scratch));
  ByteReader in(head);
  auto window = std::make_shared<Window>();
  const uint64_t lines = in.Varint();
  if (lines > links.size()) return MalformedWindow();
  window->links_ = ReadColumn(in, lines);
  window->lengths_mm_ = ReadColumn(in, lines);
  for (const uint64_t link : window->links_) in.Require(link < links.size() && links[link] != kFreeLink);
  uint64_t cells = 0;
  for (uint64_t left = in.Varint(); left > 0 && in.ok() && rest.ok(); --left) {
    const Box box{
        .lines = {in.Varint(), in.Varint()}, .steps = {in.Varint(), in.Varint()}, .frame = rest.Bytes(in.Varint())};
    cells += box.lines.size() * box.steps.size();
    in.Require(box.lines.begin < box.lines.end && box.lines.end <= lines && box.steps.begin < box.steps.end &&
               box.steps.end <= kWindowIntervals && cells <= lines * kWindowIntervals);
    window->pages_.push_back(box);
  }
  if (!in.ok() || !in.done() || !rest.ok() || !rest.done()) return MalformedWindow();
  window->file_ = std::move(file);
  window->units_ = units;
  window->samples_ = entry.samples;
  return window;
}

size_t Window::MemoryBytes() const {
  constexpr size_t kBytesPerLine = 48;  // With the directory.
  return (links_.size() * kBytesPerLine) + (pages_.size() * sizeof(Box));
}

void Window::MakeDirectory() const {
  directory_.lines.resize(links_.empty() ? 0 : std::ranges::max(links_) + 1);
  for (uint32_t line = 0; line < links_.size(); ++line) directory_.lines[links_[line]] = line + 1;
  std::vector<uint32_t>& firsts = directory_.firsts;
  firsts.resize(links_.size() + 2);
  for (const Box& box : pages_) {
    for (size_t line = box.lines.begin; line < box.lines.end; ++line) ++firsts[line + 2];
  }
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  directory_.pages.resize(firsts.back());
  for (uint32_t page = 0; page < pages_.size(); ++page) {
    for (size_t line = pages_[page].lines.begin; line < pages_[page].lines.end; ++line)
      directory_.pages[firsts[line + 1]++] = page;
  }
}

std::optional<size_t> Window::PageOf(uint32_t link, size_t step) const {
  std::call_once(has_directory_, [&] { MakeDirectory(); });
  if (link >= directory_.lines.size() || directory_.lines[link] == 0) return std::nullopt;
  const uint32_t line = directory_.lines[link] - 1;
  for (uint32_t at = directory_.firsts[line]; at < directory_.firsts[line + 1]; ++at) {
    const codec::RowRange steps = pages_[directory_.pages[at]].steps;
    if (step - steps.begin < steps.size()) return directory_.pages[at];
  }
  return std::nullopt;
}

const Reading* Window::Find(const Readings& page, uint32_t link, size_t step) const {
  const auto line_of = [&](const Reading& reading) { return directory_.lines[reading.link]; };
  auto row =
      static_cast<size_t>(std::ranges::lower_bound(page.rows, directory_.lines[link], {}, line_of) - page.rows.begin());
  for (; row < page.size() && page.rows[row].link == link && page.steps[row] <= step; ++row) {
    if (page.steps[row] == step) return &page.rows[row];
  }
  return nullptr;
}

Status Window::ReadPage(size_t page, bool with_travels, Readings& out) const {
  const Box& box = pages_[page];
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, codec::OpenFrame(box.frame, scratch));
  ByteReader in(payload);
  const uint64_t rows = in.Varint();
  const size_t steps = box.steps.size();
  const size_t cells = box.lines.size() * steps;
  if (rows > cells) return MalformedWindow();
  const Column<uint64_t> gaps = ReadColumn(in, rows);
  const Column<uint64_t> hops = ReadColumn(in, rows);
  const Column<uint64_t> travels = ReadColumn(in, rows);
  const Column<uint64_t> lengths = ReadColumn(in, rows);
  if (!in.ok()) return MalformedWindow();
  out.rows.resize(rows);
  out.steps.resize(rows);
  out.travels.clear();
  size_t line = box.lines.begin;
  size_t step = 0;
  for (size_t i = 0; i < rows; ++i, ++step) {
    if (gaps[i] >= cells) return MalformedWindow();
    step += gaps[i];
    if (step >= steps) {
      line += step / steps;
      step %= steps;
    }
    const uint64_t samples = units_.measured ? 1 : hops[i];
    if (line >= box.lines.end || hops[i] - 1 >= UINT32_MAX ||
        (travels[i] > kLongestTravel && travels[i] / samples > kLongestTravel))
      return MalformedWindow();
    out.rows[i] = {.link = static_cast<uint32_t>(links_[line]),
                   .hops = static_cast<uint32_t>(hops[i]),
                   .travel_us = travels[i],
                   .length_mm = (lengths_mm_[line] * samples) + static_cast<uint64_t>(FromZigZag(lengths[i]))};
    out.steps[i] = static_cast<uint8_t>(box.steps.begin + step);
  }
  return with_travels && !in.done() ? ReadTravels(in, out) : OkStatus();
}

Status Window::ReadTravels(ByteReader& in, Readings& out) const {
  uint64_t count = 0;
  uint64_t listed = 0;
  for (const Reading& reading : out.rows) {
    count += units_.TravelsOf(reading);
    listed += units_.TravelsOf(reading) > 0 ? 1U : 0U;
  }
  if (count > samples_ || count > 4 * kMostNumbers) return MalformedWindow();
  const Column<uint64_t> rises = ReadColumn(in, count - listed);
  if (!in.ok() || !in.done()) return MalformedWindow();
  out.travels.resize(count);
  size_t next_rise = 0;
  for (size_t begin = 0; const Reading& reading : out.rows) {
    const std::span own = std::span(out.travels).subspan(begin, units_.TravelsOf(reading));
    if (own.empty()) continue;
    begin += own.size();
    uint64_t sum = own[0] = 0;
    for (size_t hop = 1; hop < own.size(); ++hop) sum += own[hop] = own[hop - 1] + rises[next_rise++];
    const uint64_t least = (reading.travel_us - sum) / own.size();
    for (uint64_t& travel : own) {
      travel += least;
      if (travel > kLongestTravel) return MalformedWindow();
    }
  }
  return OkStatus();
}

}  // namespace past::traffic
