#include "traffic/series.h"

#include "base/parallel.h"
#include "base/radix_sort.h"

namespace past::traffic {

std::optional<int64_t> Series::NextFilled(int64_t interval) const {
  for (auto window = index_.windows.lower_bound(FloorDiv(interval, kWindowIntervals)); window != index_.windows.end();
       ++window) {
    const int64_t base = window->first * kWindowIntervals;
    const int64_t skipped = std::max<int64_t>(0, interval - base);
    if (const uint64_t rest = window->second.filled >> skipped) return base + skipped + std::countr_zero(rest);
  }
  return std::nullopt;
}

StatusOr<std::shared_ptr<const Window>> Series::WindowAt(int64_t number, const WindowSource& source) const {
  const auto entry = index_.windows.find(number);
  if (entry == index_.windows.end()) return nullptr;
  {
    const MutexLock lock(mutex_);
    for (const auto& [kept, window] : windows_) {
      if (kept == number) return window;
    }
  }
  PAST_ASSIGN_OR_RETURN(MappedFile file, source(entry->second.file));
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const Window> window, Window::Open(std::move(file), index_));
  const MutexLock lock(mutex_);
  constexpr size_t kWindowsKept = 8;
  if (windows_.size() == kWindowsKept) windows_.pop_front();
  windows_.emplace_back(number, window);
  return window;
}

StatusOr<std::vector<Instance>> Series::ReadSome(int64_t first, int64_t end, const WindowSource& source) const {
  std::vector<Instance> instances;
  first = NextFilled(first).value_or(end);
  if (first >= end) return instances;
  const int64_t number = FloorDiv(first, kWindowIntervals);
  const int64_t base = number * kWindowIntervals;
  constexpr int64_t kIntervalsAtOnce = 16;  // About as many as a page spans.
  end = std::min({end, first + kIntervalsAtOnce, base + kWindowIntervals});
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Window> window, WindowAt(number, source));
  WindowReadings readings;
  PAST_RETURN_IF_ERROR(window->Read({static_cast<size_t>(first - base), static_cast<size_t>(end - base)}, readings));
  for (int64_t interval = first; interval < end; ++interval) {
    Column<Reading>& some = readings[static_cast<size_t>(interval - base)];
    if (!some.empty()) instances.push_back({.interval = interval, .readings = std::move(some)});
  }
  if (instances.empty() || instances[0].interval != first)
    return Corrupt("the traffic lacks an interval that it lists");
  PAST_RETURN_IF_ERROR(ParallelFor(instances.size(), [&](size_t i) {
    Column<Reading>& some = instances[i].readings;
    Column<uint64_t> links(some.size());
    for (size_t row = 0; row < some.size(); ++row) links[row] = some[row].link = graph_.LinkNumbered(some[row].link);
    some = GatherColumn(some, SortedOrder(links));
    return OkStatus();
  }));
  return instances;
}

StatusOr<std::shared_ptr<const Subgraphs>> Series::SubgraphsFor(size_t partitions, const StopSignal& stop) const {
  if (partitions == 0) {
    const MutexLock lock(mutex_);
    if (for_cores_) return for_cores_;
  }
  PAST_ASSIGN_OR_RETURN(Subgraphs found, FindSubgraphs(graph_, partitions == 0 ? CoreCount() : partitions, stop));
  auto subgraphs = std::make_shared<const Subgraphs>(std::move(found));
  const MutexLock lock(mutex_);
  if (partitions == 0) for_cores_ = subgraphs;
  return subgraphs;
}

}  // namespace past::traffic
