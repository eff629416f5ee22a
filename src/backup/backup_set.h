// A directory of backups, which share the files that they have in common.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "backup/backup_root.h"
#include "backup/data_file.h"
#include "model/operations.h"

namespace past::backup {

using Manifest = storage::v1::Manifest;

BackupSummary Summarize(uint64_t number, const Manifest& manifest);

class BackupSet {
 public:
  // PERMISSION_DENIED if `name` leads out of the root, by whatever means. The directory need not exist.
  static StatusOr<BackupSet> Within(const BackupRoot& root, const std::string& name);

  const std::string& path() const { return storage_->path(); }
  const Storage& storage() const { return *storage_; }

  // The manifest of each backup by number, or DATA_LOSS for a damaged or unfinished one. NOT_FOUND if there are no
  // backups.
  using Manifests = std::map<uint64_t, StatusOr<Manifest>>;
  StatusOr<Manifests> List() const;

  // Returns `number`, or if that is 0, the number of the last finished backup, even a damaged one.
  StatusOr<uint64_t> Choose(uint64_t number) const;
  StatusOr<Manifest> Read(uint64_t number) const;

  // A backup that is being written. No other backup can begin in this directory until this object is destroyed. S3
  // has no locks, so there a later backup takes over, and the earlier one fails in Finish.
  struct Begun {
    uint64_t number = 0;
    uint64_t id = 0;
    std::shared_ptr<void> lock;
  };
  StatusOr<Begun> Begin() const;

  // Whether the directory has this unfinished backup. If so, this worker sees the same directory as the worker that
  // began the backup.
  bool Has(uint64_t number, uint64_t id) const;

  // Writes the manifest durably, which completes the backup. Then removes all but the newest `keep` backups (none if
  // `keep` is 0), and the files that no backup needs.
  Status Finish(const Begun& begun, const Manifest& manifest, size_t keep) const;

 private:
  explicit BackupSet(std::shared_ptr<const Storage> storage) : storage_(std::move(storage)) {}

  StatusOr<std::vector<uint64_t>> Numbers(std::string_view suffix) const;
  StatusOr<uint64_t> LastNumber() const;
  Status CheckAlone(const Begun& begun, const Manifest& manifest) const;
  Status RemoveUnneeded(const Begun& begun) const;

  std::shared_ptr<const Storage> storage_;
};

// Summarizes each backup. `verify`, if given, is called for each readable manifest, and returns DATA_LOSS if the
// backup's files are damaged.
StatusOr<std::vector<BackupSummary>> ListBackups(const BackupSet& set,
                                                 const std::function<Status(const Manifest&)>& verify);

}  // namespace past::backup
