// The rows that a load is about to add, kept so that `undo` can take them out again. See docs/reference/formats.md.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/mapped_file.h"
#include "formats/output/output.h"
#include "model/edge_batch.h"

namespace past::commands {

class UndoFileWriter {
 public:
  // ALREADY_EXISTS if the file has anything in it, since a second run of a load adds nothing, and would empty it.
  static StatusOr<UndoFileWriter> Create(const std::string& path, const std::string& graph);

  // The rows must fit a request.
  Status Add(const EdgeBatch& rows);

  // Without this, the file counts as cut short.
  Status Finish();

 private:
  explicit UndoFileWriter(formats::Output out) : out_(std::move(out)) {}

  Status AddRecord(std::string_view bytes);

  formats::Output out_;
};

class UndoFile {
 public:
  // INVALID_ARGUMENT if it is no undo file, or any part of it is damaged or missing.
  static StatusOr<UndoFile> Open(const std::string& path);

  const std::string& graph() const { return graph_; }

  // In the batches in which they were added.
  Status ForEachBatch(const std::function<Status(const EdgeBatch&)>& take) const;

 private:
  MappedFile file_;
  std::string graph_;
  std::vector<std::string_view> frames_;
};

}  // namespace past::commands
