// Reading many readings of one partition.
#pragma once

#include <functional>

#include "base/stop_signal.h"
#include "traffic/storage/window.h"

namespace past::traffic {

// Where the files of a series are. Any number of threads may call it. It may wait for another worker.
using FileSource = std::function<StatusOr<MappedFile>(const AssetFile&)>;

// Intervals by their numbers. The end is not included.
struct Intervals {
  int64_t first = std::numeric_limits<int32_t>::min() * (int64_t{1} << 16);
  int64_t end = std::numeric_limits<int32_t>::max() * (int64_t{1} << 16);

  bool Contains(int64_t interval) const { return interval >= first && interval < end; }
};

// The windows of one partition. All that it refers to must outlive it.
struct WindowScanner {
  StatusOr<std::shared_ptr<const Window>> Open(const WindowEntry& entry) const {
    PAST_ASSIGN_OR_RETURN(MappedFile file, files(entry.file));
    return Window::Open(std::move(file), entry, units, links);
  }

  // How many samples the windows that reach into those intervals have.
  uint64_t SamplesAround(Intervals intervals) const {
    uint64_t samples = 0;
    for (auto at = windows.lower_bound(FloorDiv(intervals.first, kWindowIntervals));
         at != windows.end() && at->first * kWindowIntervals < intervals.end; ++at)
      samples += at->second.samples;
    return samples;
  }

  // Calls visit(reading, interval, travels) for each reading in those intervals. Each link's come in order of time.
  // `go_on` is called after each page.
  template <typename Visit, typename GoOn = Status (*)()>
  Status Scan(Intervals intervals, bool with_travels, Visit visit, GoOn go_on = OkStatus) const {
    Readings page;
    for (auto at = windows.lower_bound(FloorDiv(intervals.first, kWindowIntervals));
         at != windows.end() && at->first * kWindowIntervals < intervals.end; ++at) {
      const int64_t base = at->first * kWindowIntervals;
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Window> window, Open(at->second));
      for (size_t number = 0; number < window->page_count(); ++number) {
        const codec::RowRange steps = window->StepsOf(number);
        if (base + static_cast<int64_t>(steps.end) <= intervals.first ||
            base + static_cast<int64_t>(steps.begin) >= intervals.end)
          continue;
        PAST_RETURN_IF_ERROR(stop.Check());
        PAST_RETURN_IF_ERROR(window->ReadPage(number, with_travels, page));
        page.ForEach(units, [&](const Reading& reading, size_t step, std::span<const uint64_t> travels) {
          const int64_t interval = base + static_cast<int64_t>(step);
          if (intervals.Contains(interval)) visit(reading, interval, travels);
        });
        PAST_RETURN_IF_ERROR(go_on());
      }
    }
    return OkStatus();
  }

  const WindowEntries& windows;
  std::span<const query::LinkEnds> links;
  Units units;
  const FileSource& files;
  const StopSignal& stop;
};

}  // namespace past::traffic
