#include "worker/series_draft.h"

#include "codec/checksum.h"

namespace past {
namespace {

constexpr size_t kWritesAtOnce = 8;

}  // namespace

SeriesDraft::~SeriesDraft() {
  AwaitWrites().IgnoreError();
  for (const Shelved& window : windows_) keeper_.shelf().Remove(window);
}

Shelved SeriesDraft::Enter(const AssetShelf::Draft& draft) {
  const std::scoped_lock lock(mutex_);
  return windows_.emplace_back(
      Shelved{Asset::kTraffic, graph_.state.id, draft.Named(graph_.state.traffic.generation + 1)});
}

Status SeriesDraft::AwaitWrites(size_t leaving) {
  const std::scoped_lock lock(mutex_);
  for (; writes_.size() > leaving; writes_.pop_front()) written_.Update(writes_.front().get());
  return written_;
}

StatusOr<AssetFile> SeriesDraft::AddWindow(const AssetShelf::Fill& fill) {
  PAST_ASSIGN_OR_RETURN(const AssetShelf::Draft draft, keeper_.shelf().Write(Asset::kTraffic, fill, stop_));
  const Shelved window = Enter(draft);
  PAST_RETURN_IF_ERROR(keeper_.shelf().Keep(draft, window));
  return window.file;
}

StatusOr<AssetFile> SeriesDraft::StartWindow(std::string bytes) {
  PAST_RETURN_IF_ERROR(AwaitWrites(kWritesAtOnce - 1));
  const Shelved window = Enter({.digest = Checksum(bytes), .bytes = bytes.size()});
  auto write = [this, window, bytes = std::move(bytes)]() -> Status {
    const auto fill = [&](const ByteSink& out) { return out(bytes); };
    PAST_ASSIGN_OR_RETURN(const AssetShelf::Draft draft, keeper_.shelf().Write(Asset::kTraffic, fill, stop_));
    return keeper_.shelf().Keep(draft, window);
  };
  const std::scoped_lock lock(mutex_);
  writes_.push_back(std::async(std::launch::async, std::move(write)));
  return window.file;
}

WindowSource SeriesDraft::windows() {
  return [this, shelved = keeper_.WindowsOf(graph_, stop_)](const AssetFile& file) -> StatusOr<MappedFile> {
    if (file.generation > graph_.state.traffic.generation) PAST_RETURN_IF_ERROR(AwaitWrites());
    return shelved(file);
  };
}

StatusOr<TrafficSummary> SeriesDraft::Install(const SeriesIndex& index) {
  PAST_RETURN_IF_ERROR(AwaitWrites());
  const auto fill = [&](const ByteSink& out) { return out(EncodeSeriesIndex(index)); };
  PAST_ASSIGN_OR_RETURN(const AssetShelf::Draft draft, keeper_.shelf().Write(Asset::kTraffic, fill, stop_));
  windows_.clear();  // Even after a failure, the state may come to name them.
  PAST_RETURN_IF_ERROR(keeper_.Install(graph_, Asset::kTraffic, draft, stop_));
  return index.Summary(draft.bytes);
}

}  // namespace past
