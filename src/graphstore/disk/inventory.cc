#include "graphstore/disk/inventory.h"

#include <algorithm>
#include <set>

#include <spdlog/spdlog.h>

#include "base/runtime.h"
#include "graphstore/disk/store_directory.h"

namespace past::graphstore {
namespace {

Segments SegmentsOf(std::span<const std::shared_ptr<Graph>> graphs) {
  Segments all;
  for (const auto& graph : graphs) std::ranges::copy(graph->snapshot()->AllSegments(), std::back_inserter(all));
  return all;
}

// A path that nothing has yet.
StatusOr<std::string> SetAsidePath(const Database& database, std::string_view name) {
  const std::string directory = PathIn(database.directory(), kSetAsideDirectory);
  PAST_RETURN_IF_ERROR(database.files().MakeDirectories(directory));
  std::string path = PathIn(directory, name);
  if (database.files().Exists(path)) path += fmt::format(".{:016x}", RandomId());
  spdlog::warn("no record explains a file of the store, so it is set aside as {}", path);
  return path;
}

}  // namespace

Status CheckSegmentFiles(const Database& database, std::span<const std::shared_ptr<Graph>> graphs) {
  PAST_ASSIGN_OR_RETURN(const std::vector<BlockFileInfo> files, database.BlockFiles());
  std::set<std::pair<uint64_t, uint64_t>> present;
  for (const BlockFileInfo& file : files) present.emplace(file.segment, file.part);
  for (const auto& segment : SegmentsOf(graphs)) {
    for (const BlockInfo& block : segment->contents().first_format_blocks) {
      if (present.contains({segment->id(), block.offset >> kFirstFormatPartShift})) continue;
      return Corrupt(
          "cannot open the store in {}: the manifest in {} is damaged, and lacks a file of segment {}; restore the "
          "store from a copy",
          database.directory(), kRocksDirectory, segment->id());
    }
  }
  return OkStatus();
}

StatusOr<uint64_t> ReconcileSegments(Database& database, std::span<const std::shared_ptr<Graph>> graphs) {
  std::set<uint64_t> listed{0};
  for (const auto& segment : SegmentsOf(graphs)) listed.insert(segment->id());
  std::set<uint64_t> discarded;
  PAST_RETURN_IF_ERROR(database.ForEachWithPrefix(kDiscardPrefix, [&](std::string_view key, std::string_view) {
    if (key.size() == DiscardKey(0).size() && !listed.contains(LastNumber(key))) discarded.insert(LastNumber(key));
    return OkStatus();
  }));

  std::set<uint64_t> unlisted = discarded;
  PAST_ASSIGN_OR_RETURN(const std::vector<BlockFileInfo> files, database.BlockFiles());
  for (const BlockFileInfo& file : files) {
    const uint64_t id = file.segment;
    if (listed.contains(id) || discarded.contains(id)) continue;
    const std::string name = fmt::format("segment-{}-{}", id, file.path.substr(file.path.rfind('/') + 1));
    PAST_ASSIGN_OR_RETURN(const std::string path, SetAsidePath(database, name));
    PAST_RETURN_IF_ERROR(database.files().LinkOrCopy(file.path, path));
    unlisted.insert(id);
  }
  for (const uint64_t id : unlisted) PAST_RETURN_IF_ERROR(database.DropSegment(id));
  return std::max(*listed.rbegin(), unlisted.empty() ? 0 : *unlisted.rbegin());
}

Status SetAsideLogs(const Database& database, std::span<const GraphId> known) {
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, database.files().List(database.log_directory()));
  for (const std::string& name : names) {
    const std::optional<GraphId> owner = RoundLog::GraphOf(name);
    if (!owner || std::ranges::count(known, *owner) > 0) continue;
    const std::string from = PathIn(database.log_directory(), name);
    PAST_ASSIGN_OR_RETURN(const std::string to, SetAsidePath(database, name));
    PAST_RETURN_IF_ERROR(database.files().LinkOrCopy(from, to));
    PAST_RETURN_IF_ERROR(database.files().Remove(from));
  }
  return OkStatus();
}

std::vector<std::string> ListSetAside(const Database& database) {
  const std::string directory = PathIn(database.directory(), kSetAsideDirectory);
  std::vector<std::string> paths = database.files().List(directory).value_or(std::vector<std::string>());
  for (std::string& path : paths) path = PathIn(directory, path);
  std::ranges::sort(paths);
  return paths;
}

}  // namespace past::graphstore
