// Scratch space on disk, for a query whose rows do not fit in memory.
#pragma once

#include <string>
#include <string_view>

#include "graphstore/disk/database.h"

namespace past::graphstore {

// The file has no name, so nothing of it outlasts this object or the process. For one thread.
class SpillFile {
 public:
  static StatusOr<SpillFile> Create(Database& database);

  // Fails well before the disk is full, so that a query never takes the room that writes need.
  StatusOr<Extent> Append(std::string_view payload);

  // The result lasts until the next call.
  StatusOr<std::string_view> Read(Extent extent);

 private:
  SpillFile(const Database& database, AppendFile out, ReadableFile in)
      : database_(&database), out_(std::move(out)), in_(std::move(in)) {}

  const Database* database_;
  AppendFile out_;
  ReadableFile in_;
  uint64_t size_ = 0;
  std::string frame_;
  std::string inflated_;
};

}  // namespace past::graphstore
