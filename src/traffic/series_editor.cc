#include "traffic/series_editor.h"

#include <absl/container/flat_hash_set.h>

#include "base/parallel.h"
#include "traffic/bisection.h"
#include "traffic/medians.h"
#include "traffic/page_cut.h"

namespace past::traffic {
namespace {

constexpr size_t kBytesPerRowWritten = 80;

// A bit for each of the window's intervals that begins in the span.
uint64_t StepsIn(TimeRange span, int64_t window, Micros interval) {
  const auto before = [&](Micros time) {
    const int64_t steps = FloorDiv(time + interval - 1, interval) - (window * kWindowIntervals);
    return steps >= kWindowIntervals ? ~uint64_t{0} : (uint64_t{1} << std::max<int64_t>(0, steps)) - 1;
  };
  return before(span.end) & ~before(span.begin);
}

}  // namespace

SeriesEditor::SeriesEditor(SeriesIndex base, WindowSource source, WindowSink sink, const query::QueryContext& context)
    : index_(std::move(base)), source_(std::move(source)), sink_(std::move(sink)), context_(context) {
  for (const Place& place : index_.places) locations_.Intern(place.location);
  for (uint32_t number = 0; number < index_.links.size(); ++number) {
    const SeriesIndex::Link& link = index_.links[number];
    if (link.is_free()) {
      free_numbers_.push_back(number);
    } else {
      link_numbers_[{link.ends.from, link.ends.to}] = number;
    }
  }
}

// Each of the page's links gets the number that it has in the series.
std::vector<uint32_t> SeriesEditor::NumberLinks(const query::HopPage& page) {
  std::vector<uint32_t> places;
  for (const Place& place : page.places) {
    places.push_back(locations_.Intern(place.location));
    index_.places.resize(locations_.size());
    index_.places[places.back()] = place;
  }
  std::vector<uint32_t> numbers;
  for (const query::LinkEnds link : page.links) {
    const query::LinkEnds ends{.from = places[link.from], .to = places[link.to]};
    const auto [known, is_new] = link_numbers_.try_emplace({ends.from, ends.to});
    if (is_new) {
      if (free_numbers_.empty()) {
        free_numbers_.push_back(static_cast<uint32_t>(index_.links.size()));
        index_.links.emplace_back();
      }
      known->second = free_numbers_.back();
      free_numbers_.pop_back();
      index_.links[known->second] = {.ends = ends};
      changed_ = true;
    }
    numbers.push_back(known->second);
  }
  // The order of the first pass serves the later ones, unless they bring many more places.
  const MutexLock lock(mutex_);
  if (ranks_ && index_.places.size() > ranked_places_ + (ranked_places_ / 8)) ranks_.reset();
  while (ranks_ && ranks_->size() < index_.places.size()) ranks_->push_back(static_cast<uint32_t>(ranks_->size()));
  return numbers;
}

Status SeriesEditor::Apply(std::span<const TimeRange> cleared, query::HopPage page) {
  struct Job {
    int64_t number = 0;
    uint64_t cleared = 0;
    std::vector<std::pair<size_t, Column<Reading>>> fresh;
    SeriesIndex::Window made;
  };
  std::map<int64_t, Job> jobs;
  const Micros interval = index_.rule.interval;
  for (const TimeRange span : cleared) {
    auto window = index_.windows.lower_bound(FloorDiv(span.begin, kWindowIntervals * interval));
    for (; window != index_.windows.end() && window->first * kWindowIntervals * interval < span.end; ++window) {
      if (const uint64_t steps = StepsIn(span, window->first, interval) & window->second.filled)
        jobs[window->first].cleared |= steps;
    }
  }
  for (auto& [number, readings] : page.intervals) {
    const int64_t window = FloorDiv(number, kWindowIntervals);
    jobs[window].fresh.emplace_back(number - (window * kWindowIntervals), std::move(readings));
  }
  const std::vector<uint32_t> numbers = NumberLinks(page);
  std::vector<Job*> turns;
  for (auto& [number, job] : jobs) turns.emplace_back(&job)->number = number;

  // Opening a window may fetch it from another worker.
  PAST_RETURN_IF_ERROR(ParallelForBlocking(turns.size(), [&](size_t turn) -> Status {
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    Job& job = *turns[turn];
    WindowReadings fresh;
    for (auto& [step, readings] : job.fresh) {
      for (Reading& reading : readings) reading.link = numbers[reading.link];
      fresh[step] = std::move(readings);
    }
    PAST_ASSIGN_OR_RETURN(job.made, Rewrite(job.number, job.cleared, std::move(fresh)));
    return OkStatus();
  }));
  for (const auto& [number, job] : jobs) {
    index_.windows[number] = job.made;
    if (job.made.rows == 0) index_.windows.erase(number);
  }
  changed_ = changed_ || !jobs.empty();
  return OkStatus();
}

StatusOr<std::shared_ptr<const Window>> SeriesEditor::Open(const SeriesIndex::Window& entry) const {
  PAST_ASSIGN_OR_RETURN(MappedFile file, source_(entry.file));
  return Window::Open(std::move(file), index_);
}

StatusOr<SeriesIndex::Window> SeriesEditor::Rewrite(int64_t number, uint64_t cleared, WindowReadings fresh) {
  if (const auto old = index_.windows.find(number); old != index_.windows.end() && old->second.filled != cleared) {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Window> window, Open(old->second));
    WindowReadings kept;
    PAST_RETURN_IF_ERROR(window->Read({.end = kept.size()}, kept));
    for (size_t step = 0; step < kept.size(); ++step) {
      if ((cleared >> step & 1) != 0) continue;
      absl::flat_hash_set<uint32_t> replaced;
      for (const Reading& reading : fresh[step]) replaced.insert(reading.link);
      std::ranges::copy_if(kept[step], std::back_inserter(fresh[step]),
                           [&](const Reading& reading) { return !replaced.contains(reading.link); });
    }
  }
  SeriesIndex::Window entry;
  size_t rows = 0;
  for (const Column<Reading>& readings : fresh) rows += readings.size();
  if (rows == 0) return entry;
  PAST_RETURN_IF_ERROR(context_.Afford(rows * kBytesPerRowWritten, "the links of 64 intervals", "use fewer locations"));
  std::span<const uint32_t> ranks;
  if (rows > kPageRows) {
    PAST_ASSIGN_OR_RETURN(ranks, Ranks());
  }
  std::string bytes = EncodeWindow(fresh, index_, ranks, entry);
  PAST_ASSIGN_OR_RETURN(entry.file, sink_(std::move(bytes)));
  return entry;
}

StatusOr<std::span<const uint32_t>> SeriesEditor::Ranks() {
  const MutexLock lock(mutex_);
  if (!ranks_) {
    std::vector<query::LinkEnds> links;
    links.reserve(index_.links.size());
    for (const SeriesIndex::Link& link : index_.links) links.push_back(link.ends);
    ranked_places_ = index_.places.size();
    PAST_ASSIGN_OR_RETURN(ranks_, RankPlaces(ranked_places_, links, context_.stop()));
  }
  return *ranks_;
}

void SeriesEditor::DropUnusedPlaces() {
  std::vector<bool> used(index_.places.size());
  for (const SeriesIndex::Link& link : index_.links) {
    if (!link.is_free()) used[link.ends.from] = used[link.ends.to] = true;
  }
  std::vector<uint32_t> order;
  for (uint32_t place = 0; place < used.size(); ++place) {
    if (used[place]) order.push_back(place);
  }
  std::ranges::sort(order, {}, [&](uint32_t place) { return locations_[place]; });
  std::vector<uint32_t> numbers(used.size());
  std::vector<Place> places;
  for (const uint32_t place : order) {
    numbers[place] = static_cast<uint32_t>(places.size());
    places.push_back(std::move(index_.places[place]));
  }
  index_.places = std::move(places);
  for (SeriesIndex::Link& link : index_.links) {
    if (!link.is_free()) link.ends = {.from = numbers[link.ends.from], .to = numbers[link.ends.to]};
  }
}

StatusOr<SeriesIndex> SeriesEditor::Finish() && {
  if (changed_) PAST_RETURN_IF_ERROR(FindMedians(index_, std::bind_front(&SeriesEditor::Open, this), context_));
  DropUnusedPlaces();
  return std::move(index_);
}

}  // namespace past::traffic
