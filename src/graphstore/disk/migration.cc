#include "graphstore/disk/migration.h"

#include <spdlog/spdlog.h>

#include "graphstore/disk/private_files.h"
#include "graphstore/disk/store_directory.h"
#include "graphstore/graph.h"
#include "graphstore/log/watermark.h"

namespace past::graphstore {

Status MigrateDirectory(Files files, const std::string& directory) {
  MakeStorePrivate(files, directory);
  PAST_RETURN_IF_ERROR(files.MakeDirectories(PathIn(directory, kWatermarkDirectory)));
  PAST_RETURN_IF_ERROR(Watermark::Create(files, RecordsWatermarkPath(directory), 0).status());
  return WriteStoreFormat(files, directory, kSecondFormat);
}

// Graph::StartWriting has given the log its watermark.
Status MigrateGraph(Graph& graph) {
  PAST_RETURN_IF_ERROR(graph.objects().RecordKinds());
  const auto is_merged = [&](Layout layout) {
    const Sources sources = graph.snapshot()->layouts[layout];
    return sources.tail.empty() && sources.segments.size() <= 1;
  };
  if (std::ranges::all_of(kLayouts, is_merged)) return OkStatus();
  const Status status = graph.MergeProperties(StopSignal());
  if (!absl::IsDataLoss(status)) return Annotate(status, "cannot migrate the store from format 1");
  // A damaged block can be repaired only once the store is open, so go on. Its rows just stay unmerged.
  spdlog::warn("graph {}: {}; run `past repair`", graph.snapshot()->settings.name, MessageOf(status));
  return OkStatus();
}

}  // namespace past::graphstore
