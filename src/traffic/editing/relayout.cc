#include "traffic/editing/relayout.h"

namespace past::traffic {
namespace {

constexpr size_t kBytesPerSampleCopied = 64;

// All places and links of a series, as one page would have them.
struct Template {
  query::HopPage page;
  std::vector<uint64_t> rows;                // By link.
  std::vector<std::vector<uint32_t>> links;  // By partition, and the link's number there.
  std::vector<const Partition*> partitions;
};

StatusOr<Template> TemplateOf(const Series& series, const FileSource& files) {
  Template all;
  PAST_ASSIGN_OR_RETURN(const PlaceTable* places, series.OpenPlaces(files));
  std::vector<uint32_t> numbers(places->size());
  for (uint32_t place = 0; place < places->size(); ++place) {
    numbers[place] = static_cast<uint32_t>(all.page.places.size());
    if (places->Has(place)) all.page.places.push_back((*places)[place]);
  }
  for (uint32_t number = 0; number < series.index().partitions.size(); ++number) {
    PAST_ASSIGN_OR_RETURN(all.partitions.emplace_back(), series.OpenPartition(number, files));
    const LinkTable& table = all.partitions.back()->links();
    std::vector<uint32_t>& links = all.links.emplace_back(table.size());
    for (uint32_t link = 0; link < table.size(); ++link) {
      if (!table.Has(link)) continue;
      links[link] = static_cast<uint32_t>(all.page.links.size());
      all.page.links.push_back({.from = numbers[table.ends[link].from], .to = numbers[table.ends[link].to]});
      all.rows.push_back(table.rows[link]);
    }
  }
  return all;
}

// As many intervals from `first` on as fit into memory: whole windows, or else a part of one.
Intervals NextStretch(const Template& all, int64_t first, int64_t end, const EditContext& context) {
  const uint64_t room = context.query.share_bytes() / kBytesPerSampleCopied;
  uint64_t samples = 0;
  int64_t window = FloorDiv(first, kWindowIntervals);
  while (window * kWindowIntervals < end) {
    int64_t next = FloorDiv(end, kWindowIntervals) + 1;
    for (const Partition* partition : all.partitions) {
      auto at = partition->windows().lower_bound(window);
      if (at != partition->windows().end() && at->first == window) samples += at++->second.samples;
      if (at != partition->windows().end()) next = std::min(next, at->first);
    }
    if (samples > room && window * kWindowIntervals > first) return {.first = first, .end = window * kWindowIntervals};
    if (samples > room) {
      const auto steps = std::max<int64_t>(1, static_cast<int64_t>(room * kWindowIntervals / samples));
      return {.first = first, .end = std::min(first + steps, (window + 1) * kWindowIntervals)};
    }
    window = next;
  }
  return {.first = first, .end = end};
}

}  // namespace

StatusOr<SeriesIndex> Relayout(const Series& series, const LayoutGoal& goal, const EditContext& context) {
  const SeriesIndex& old = series.index();
  const Series empty(
      {.measured = old.measured, .rule = old.rule, .provenance = old.provenance, .model_file = old.model_file});
  PAST_ASSIGN_OR_RETURN(const Template all, TemplateOf(series, context.source));
  if (all.page.links.empty()) return empty.index();
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<SeriesEditor> editor, SeriesEditor::Open(empty, goal, context));
  PAST_RETURN_IF_ERROR(editor->LayOutBy(all.page.places, all.page.links, all.rows));
  for (std::optional<int64_t> first = series.NextFilled(series.extent().first); first;) {
    const Intervals stretch = NextStretch(all, *first, series.extent().end, context);
    query::HopPage page = all.page;
    for (const Partition* partition : all.partitions) {
      const auto copy = [&](Reading reading, int64_t interval, std::span<const uint64_t> travels) {
        reading.link = all.links[partition->number()][reading.link];
        page.intervals[interval].push_back(reading);
        if (!travels.empty())
          page.travels[interval].insert(page.travels[interval].end(), travels.begin(), travels.end());
      };
      PAST_RETURN_IF_ERROR(partition->Scanner(context.source, context.query.stop()).Scan(stretch, true, copy));
    }
    if (!old.measured && !IsValid(page)) return Corrupt("a window of the traffic lacks its travel times");
    PAST_RETURN_IF_ERROR(editor->Apply({}, std::move(page)));
    first = series.NextFilled(stretch.end);
  }
  return editor->Finish();
}

}  // namespace past::traffic
