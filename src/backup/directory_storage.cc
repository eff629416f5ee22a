#include "backup/directory_storage.h"

#include "backup/sharing.h"
#include "base/runtime.h"
#include "base/text.h"

namespace past::backup {
namespace {

constexpr std::string_view kDraftSuffix = ".pastdraft";

class FileReader final : public Storage::Reader {
 public:
  FileReader(graphstore::ReadNext next, uint64_t size, std::string name)
      : next_(std::move(next)), size_(size), name_(std::move(name)) {}

  uint64_t size() const override { return size_; }

  // Only a remote file is ever read out of order.
  Status Read(uint64_t offset, size_t count, std::string& bytes) override {
    const bool follows = std::exchange(position_, offset + count) == offset;
    return follows && next_(count, bytes) ? OkStatus() : Corrupt("{} cannot be read", Printable(name_));
  }

 private:
  const graphstore::ReadNext next_;
  const uint64_t size_;
  const std::string name_;
  uint64_t position_ = 0;
};

class FileDraft final : public Storage::Draft {
 public:
  FileDraft(graphstore::Files files, std::string directory, std::string path, graphstore::AppendFile out)
      : files_(files),
        directory_(std::move(directory)),
        path_(std::move(path)),
        out_(std::make_unique<graphstore::AppendFile>(std::move(out))) {}
  FileDraft(const FileDraft&) = delete;
  FileDraft& operator=(const FileDraft&) = delete;
  ~FileDraft() override {
    out_.reset();
    files_.Remove(path_).IgnoreError();
  }

  Status Append(std::string_view bytes) override { return out_->Append(bytes); }

  StatusOr<std::string> Commit(const std::string& name) override {
    PAST_RETURN_IF_ERROR(out_->Sync());
    out_->DropFromCache();
    PAST_RETURN_IF_ERROR(files_.Rename(path_, directory_ + "/" + name));
    return name;
  }

 private:
  const graphstore::Files files_;
  const std::string directory_;
  const std::string path_;
  std::unique_ptr<graphstore::AppendFile> out_;
};

class DirectoryStorage final : public Storage {
 public:
  DirectoryStorage(graphstore::Files files, std::string path, std::string root)
      : files_(files), path_(std::move(path)), root_(std::move(root)) {}

  const std::string& path() const override { return path_; }
  bool is_remote() const override { return false; }
  StatusOr<bool> Exists() const override { return files_.Exists(path_); }

  StatusOr<std::vector<std::string>> List() const override {
    return files_.Exists(path_) ? files_.List(path_) : std::vector<std::string>();
  }

  StatusOr<std::unique_ptr<Reader>> Open(const std::string& name) const override {
    const std::string path = PathOf(name);
    PAST_RETURN_IF_ERROR(CheckNotALink(path));
    const std::optional<graphstore::FileInfo> info = files_.Stat(path);
    if (!info) return Error(StatusCode::kNotFound, "{} is missing", Printable(name));
    if (!info->is_regular) return Corrupt("{} is no file", Printable(name));  // Opening a pipe could block for ever.
    PAST_ASSIGN_OR_RETURN(graphstore::ReadNext next, files_.OpenToRead(path));
    return std::make_unique<FileReader>(std::move(next), info->bytes, name);
  }

  StatusOr<std::unique_ptr<Draft>> NewDraft(const std::string& /*name*/) const override {
    const std::string path = PathOf(fmt::format("{:016x}{}", RandomId(), kDraftSuffix));
    PAST_ASSIGN_OR_RETURN(graphstore::AppendFile out, files_.Create(path));
    ShareLikeParent(files_, path);
    return std::make_unique<FileDraft>(files_, path_, path, std::move(out));
  }

  Status Remove(const std::string& name) const override { return files_.Remove(PathOf(name)); }

  void RemoveDrafts() const override {
    for (const std::string& name : List().value_or(std::vector<std::string>())) {
      if (name.ends_with(kDraftSuffix)) Remove(name).IgnoreError();
    }
  }

  StatusOr<std::shared_ptr<void>> Lock() const override {
    const std::string context = fmt::format("cannot write a backup in {}", Printable(path_));
    PAST_RETURN_IF_ERROR(Annotate(MakeBackupDirectories(files_, path_, root_), context));
    const std::string lock_path = PathOf("PAST-LOCK");
    PAST_RETURN_IF_ERROR(CheckNotALink(lock_path));
    StatusOr<std::shared_ptr<void>> lock = files_.Lock(lock_path);
    if (absl::IsFailedPrecondition(lock.status()))
      return Error(StatusCode::kFailedPrecondition, "another backup is being written in {}; wait for it to end",
                   Printable(path_));
    PAST_RETURN_IF_ERROR(Annotate(lock.status(), context));
    ShareLikeParent(files_, lock_path);
    return lock;
  }

 private:
  std::string PathOf(const std::string& name) const { return path_ + "/" + name; }

  Status CheckNotALink(const std::string& path) const {
    if (!files_.Stat(path).value_or(graphstore::FileInfo()).is_link) return OkStatus();
    return Error(StatusCode::kPermissionDenied, "{} is a symbolic link, which a backup never has", Printable(path));
  }

  const graphstore::Files files_;
  const std::string path_;
  const std::string root_;
};

}  // namespace

std::shared_ptr<const Storage> NewDirectoryStorage(graphstore::Files files, std::string path, std::string root) {
  return std::make_shared<DirectoryStorage>(files, std::move(path), std::move(root));
}

}  // namespace past::backup
