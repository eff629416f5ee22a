#include "graphstore/migration.h"

#include "graphstore/private_files.h"
#include "graphstore/store_directory.h"
#include "graphstore/watermark.h"

namespace past {

Status MigrateDirectory(Files files, const std::string& directory) {
  MakeStorePrivate(directory);
  PAST_RETURN_IF_ERROR(files.MakeDirectories(PathIn(directory, kWatermarkDirectory)));
  PAST_RETURN_IF_ERROR(Watermark::Create(files, RecordsWatermarkPath(directory), 0).status());
  return WriteStoreFormat(files, directory, kSecondFormat);
}

// Graph::StartWriting has given the log its watermark. Any further step for a graph belongs here.
Status MigrateGraph(Graph& /*graph*/, RecordBatch& /*batch*/) { return OkStatus(); }

}  // namespace past
