#include "worker/assets/asset_store.h"

#include <ranges>

#include "base/runtime.h"
#include "codec/checksum.h"

namespace past::worker {
namespace {

constexpr std::string_view kDraftSuffix = ".draft";
constexpr size_t kBytesBetweenRoomChecks = size_t{16} << 20;

// The names of a graph's files sort by generation.
std::string PrefixOf(uint64_t graph) { return fmt::format("{:016x}-", graph); }
std::string FileNameOf(const StoredAsset& which) {
  return fmt::format("{}{:016x}-{:016x}.{}", PrefixOf(which.graph), which.file.generation, which.file.id,
                     NameOf(which.asset));
}

// Reads all of it. A file of roads has a digest of its own, and a checksum for each page.
StatusOr<uint64_t> DigestOf(Asset asset, const MappedFile& file, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(stop.Check());
  if (asset != Asset::kRoads) return codec::Checksum(file.bytes);
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<roads::RoadFile> roads, roads::RoadFile::Over(file.bytes, file.owner));
  PAST_RETURN_IF_ERROR(roads->VerifyAll([&] { return stop.Check(); }));
  return roads->digest();
}

}  // namespace

AssetFile AssetStore::Draft::Named(uint64_t generation) const {
  return {.generation = generation, .id = RandomId() | 1, .digest = digest, .bytes = bytes};
}

AssetStore::AssetStore(graphstore::GraphStore& store) : store_(store), files_(store.database().files()) {
  for (const Asset asset : kAssets) {
    for (const std::string& name : files_.List(DirectoryOf(asset)).value_or(std::vector<std::string>())) {
      if (name.ends_with(kDraftSuffix)) files_.Remove(fmt::format("{}/{}", DirectoryOf(asset), name)).IgnoreError();
    }
  }
}

std::string AssetStore::DirectoryOf(Asset asset) const {
  return fmt::format("{}/past-{}", store_.database().directory(), NameOf(asset));
}

std::string AssetStore::PathOf(const StoredAsset& which) const {
  return fmt::format("{}/{}", DirectoryOf(which.asset), FileNameOf(which));
}

StatusOr<AssetStore::Draft> AssetStore::Write(Asset asset, const Fill& fill, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(files_.MakeDirectories(DirectoryOf(asset)));
  Draft draft{.path = fmt::format("{}/{:016x}{}", DirectoryOf(asset), RandomId(), kDraftSuffix)};
  draft.remover = {nullptr, [files = files_, path = draft.path](void*) { files.Remove(path).IgnoreError(); }};
  {
    PAST_ASSIGN_OR_RETURN(graphstore::AppendFile out, files_.Create(draft.path));
    size_t unchecked = kBytesBetweenRoomChecks;
    PAST_RETURN_IF_ERROR(fill([&](std::string_view bytes) -> Status {
      unchecked += bytes.size();
      if (unchecked > kBytesBetweenRoomChecks) {
        PAST_RETURN_IF_ERROR(store_.disk().CheckRoom(std::max(kBytesBetweenRoomChecks, bytes.size())));
        unchecked = 0;
      }
      return out.Append(bytes);
    }));
    PAST_RETURN_IF_ERROR(out.Sync());
  }
  PAST_ASSIGN_OR_RETURN(const MappedFile file, Map(draft));
  PAST_ASSIGN_OR_RETURN(draft.digest, DigestOf(asset, file, stop));
  draft.bytes = file.bytes.size();
  return draft;
}

Status AssetStore::Keep(const Draft& draft, const StoredAsset& as) {
  return draft.digest == as.file.digest ? files_.Rename(draft.path, PathOf(as)) : Damaged(as.asset);
}

StatusOr<MappedFile> AssetStore::Map(const StoredAsset& which) const {
  PAST_ASSIGN_OR_RETURN(MappedFile file, files_.Map(PathOf(which)));
  if (file.bytes.size() != which.file.bytes) return Damaged(which.asset);
  return file;
}

StatusOr<MappedFile> AssetStore::Verify(const StoredAsset& which, const StopSignal& stop) const {
  PAST_ASSIGN_OR_RETURN(MappedFile file, Map(which));
  PAST_ASSIGN_OR_RETURN(const uint64_t digest, DigestOf(which.asset, file, stop));
  if (digest != which.file.digest) return Damaged(which.asset);
  return file;
}

StatusOr<AssetStore::Inventory> AssetStore::TakeInventory(const StoredAsset& head,
                                                          std::span<const AssetFile> named) const {
  Inventory inventory;
  const std::string directory = DirectoryOf(head.asset);
  if (!files_.Exists(directory)) return inventory;
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, files_.List(directory));
  std::set<std::string> current;
  for (const AssetFile& file : named) current.insert(FileNameOf(head.Sibling(file)));
  const std::string next_generation = FileNameOf(head.Sibling({.generation = head.file.generation + 1}));
  for (const std::string& name : names) {
    if (!name.starts_with(PrefixOf(head.graph))) continue;
    if (name < next_generation) {
      inventory.outdated += current.contains(name) ? 0U : 1U;
    } else if (const auto file = files_.Stat(fmt::format("{}/{}", directory, name))) {
      ++inventory.uninstalled;
      inventory.last_written = std::max(inventory.last_written, file->modified_us);
    }
  }
  return inventory;
}

bool AssetStore::HasAny(Asset asset) const {
  return !files_.List(DirectoryOf(asset)).value_or(std::vector<std::string>()).empty();
}

void AssetStore::Sweep(Asset asset, const std::function<std::shared_ptr<const ClusterState>()>& state,
                       const InUse& in_use) {
  std::set<std::string> names;
  for (std::string& name : files_.List(DirectoryOf(asset)).value_or(std::vector<std::string>())) {
    if (name.ends_with(fmt::format(".{}", NameOf(asset)))) names.insert(std::move(name));
  }
  const std::shared_ptr<const ClusterState> now = state();
  if (!now || names.empty()) return;
  const auto files_of = [&](uint64_t graph) {
    return std::pair(names.lower_bound(PrefixOf(graph)), names.lower_bound(graphstore::After(PrefixOf(graph))));
  };
  // A graph that the store keeps aside keeps its files too.
  for (const std::shared_ptr<graphstore::Graph>& graph : store_.List()) {
    const auto id = static_cast<uint64_t>(graph->id());
    if (const auto [first, end] = files_of(id); first != end && now->GraphWithId(id) == nullptr)
      names.erase(first, end);
  }
  for (const CopyOnWrite<GraphState>& shared : std::views::values(now->graphs)) {
    const GraphState& graph = *shared;
    if (const auto [first, end] = files_of(graph.id); first == end) continue;
    const StoredAsset head = HeadOf(graph, asset);
    const std::optional<std::vector<AssetFile>> used = in_use(head);
    const std::string kept_from = FileNameOf(head.Sibling({.generation = used ? head.file.generation + 1 : 0}));
    names.erase(names.lower_bound(kept_from), names.lower_bound(graphstore::After(PrefixOf(graph.id))));
    names.erase(FileNameOf(head));
    for (const AssetFile& file : used.value_or(std::vector<AssetFile>())) names.erase(FileNameOf(head.Sibling(file)));
  }
  for (const std::string& name : names) files_.Remove(fmt::format("{}/{}", DirectoryOf(asset), name)).IgnoreError();
}

}  // namespace past::worker
