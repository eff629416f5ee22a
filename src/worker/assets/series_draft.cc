#include "worker/assets/series_draft.h"

#include "codec/checksum.h"

namespace past::worker {

SeriesDraft::~SeriesDraft() {
  AwaitWrites().IgnoreError();
  for (const StoredAsset& part : files_) assets_.asset_store().Remove(part);
}

StoredAsset SeriesDraft::Enter(const AssetStore::Draft& draft) {
  const MutexLock lock(mutex_);
  return files_.emplace_back(
      StoredAsset{Asset::kTraffic, graph_.state.id, draft.Named(graph_.state.traffic.generation + 1)});
}

Status SeriesDraft::AwaitWrites(size_t leaving) {
  const MutexLock lock(mutex_);
  for (; writes_.size() > leaving; writes_.pop_front()) written_.Update(writes_.front().Wait());
  return written_;
}

StatusOr<AssetFile> SeriesDraft::AddFile(const AssetStore::Fill& fill) {
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets_.asset_store().Write(Asset::kTraffic, fill, stop_));
  const StoredAsset part = Enter(draft);
  PAST_RETURN_IF_ERROR(assets_.asset_store().Keep(draft, part));
  return part.file;
}

StatusOr<AssetFile> SeriesDraft::StartFile(std::string bytes) {
  constexpr size_t kWritesAtOnce = 8;
  PAST_RETURN_IF_ERROR(AwaitWrites(kWritesAtOnce - 1));
  const StoredAsset part = Enter({.digest = codec::Checksum(bytes), .bytes = bytes.size()});
  auto write = [this, part, bytes = std::move(bytes)]() -> Status {
    const auto fill = [&](const roads::ByteSink& out) { return out(bytes); };
    PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets_.asset_store().Write(Asset::kTraffic, fill, stop_));
    return assets_.asset_store().Keep(draft, part);
  };
  const MutexLock lock(mutex_);
  writes_.emplace_back().Start(std::move(write));
  return part.file;
}

traffic::FileSource SeriesDraft::files() {
  return [this, stored_asset = assets_.FilesOf(graph_, stop_)](const AssetFile& file) -> StatusOr<MappedFile> {
    if (file.generation > graph_.state.traffic.generation) PAST_RETURN_IF_ERROR(AwaitWrites());
    return stored_asset(file);
  };
}

StatusOr<TrafficSummary> SeriesDraft::Install(const traffic::SeriesIndex& index) {
  PAST_RETURN_IF_ERROR(AwaitWrites());
  const auto fill = [&](const roads::ByteSink& out) { return out(traffic::EncodeSeriesIndex(index)); };
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets_.asset_store().Write(Asset::kTraffic, fill, stop_));
  MutexLock lock(mutex_);
  std::set<uint64_t> named;  // Even after a failure, the state may come to name them.
  traffic::SeriesIndex::ForEachFile(index, [&](const AssetFile& file, auto /*partition*/) { named.insert(file.id); });
  for (const StoredAsset& part : std::exchange(files_, {})) {
    if (!named.contains(part.file.id)) assets_.asset_store().Remove(part);
  }
  lock.Unlock();
  PAST_RETURN_IF_ERROR(assets_.Install(graph_, Asset::kTraffic, draft, stop_));
  return index.Summary(draft.bytes);
}

}  // namespace past::worker
