// Keeps the number of open segment files near the number that is in use, however many there are.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "base/mutex.h"
#include "graphstore/disk/files.h"

namespace past::graphstore {

// Any number of threads may share it.
class OpenFiles {
 public:
  // A file that never changes, and is opened again if it is read after it has been closed. It must not outlive the
  // OpenFiles. Any number of threads may share it.
  class File : public std::enable_shared_from_this<File> {
   public:
    File(OpenFiles& owner, Files files, std::string path) : owner_(owner), files_(files), path_(std::move(path)) {}

    // DATA_LOSS if it is not there. The result stays open for as long as it is held.
    StatusOr<ReadableFile> Open();

   private:
    friend OpenFiles;

    OpenFiles& owner_;
    const Files files_;
    const std::string path_;
    Mutex mutex_;
    std::optional<ReadableFile> file_ ABSL_GUARDED_BY(mutex_);
    bool used_ ABSL_GUARDED_BY(mutex_) = false;  // Since the last CloseUnused.
  };

  // If many are open, closes those that have not been read since the last call.
  void CloseUnused();

 private:
  Mutex mutex_;
  std::vector<std::weak_ptr<File>> open_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::graphstore
