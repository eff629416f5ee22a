#include "graphstore/disk/open_files.h"

namespace past::graphstore {

StatusOr<ReadableFile> OpenFiles::File::Open() {
  const MutexLock lock(mutex_);
  used_ = true;
  if (file_) return *file_;
  if (!files_.Exists(path_)) return Corrupt("{} is missing; restore the store from a copy", path_);
  PAST_ASSIGN_OR_RETURN(ReadableFile opened, files_.OpenToSeek(path_));
  file_ = opened;
  const MutexLock listing(owner_.mutex_);
  owner_.open_.push_back(weak_from_this());
  return opened;
}

void OpenFiles::CloseUnused() {
  constexpr size_t kFewFiles = 64;
  MutexLock lock(mutex_);
  if (open_.size() <= kFewFiles) return;
  std::vector<std::weak_ptr<File>> open = std::exchange(open_, {});
  lock.Unlock();
  std::erase_if(open, [](const std::weak_ptr<File>& listed) {
    const std::shared_ptr<File> file = listed.lock();
    if (!file) return true;
    const MutexLock own(file->mutex_);
    if (!std::exchange(file->used_, false)) file->file_.reset();
    return !file->file_;
  });
  lock.Lock();
  open_.insert(open_.end(), open.begin(), open.end());
}

}  // namespace past::graphstore
