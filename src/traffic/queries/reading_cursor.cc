#include "traffic/queries/reading_cursor.h"

namespace past::traffic {

StatusOr<const Reading*> ReadingCursor::Find(uint32_t link, int64_t interval) {
  if (bytes_ > most_bytes_) {
    windows_.clear();
    bytes_ = 0;
    last_page_ = nullptr;
  }
  const int64_t number = FloorDiv(interval, kWindowIntervals);
  const auto step = static_cast<size_t>(interval - (number * kWindowIntervals));
  const WindowEntries& entries = context_.partition.windows();
  const auto [at, is_new] = windows_.try_emplace(number);
  OpenWindow& open = at->second;
  if (is_new && entries.contains(number)) open.filled = entries.at(number).filled;
  if ((open.filled >> step & 1) == 0) return nullptr;
  if (!open.window) {
    PAST_ASSIGN_OR_RETURN(open.window, context_.partition.OpenWindow(entries.at(number), context_.files));
    open.pages.resize(open.window->page_count());
    bytes_ += std::min(open.window->MemoryBytes(), most_bytes_ / 32);  // A profile needs 16 windows at once.
  }
  const std::optional<size_t> index = open.window->PageOf(link, step);
  if (!index) return nullptr;
  std::unique_ptr<Readings>& page = open.pages[*index];
  if (!page) {
    auto read = std::make_unique<Readings>();
    PAST_RETURN_IF_ERROR(open.window->ReadPage(*index, /*with_travels=*/false, *read));
    bytes_ += read->size() * (sizeof(Reading) + 1);
    page = std::move(read);
  }
  if (std::exchange(last_page_, page.get()) != page.get()) ++page_turns_;
  return open.window->Find(*page, link, step);
}

}  // namespace past::traffic
