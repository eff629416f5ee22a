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

  const std::string& path() const { return path_; }
  graphstore::Files files() const { return files_; }

  // A small file in the directory, which appears whole and synced or not at all.
  Status Write(std::string_view name, std::string_view bytes) const;

  // By number; DATA_LOSS for each that is damaged or unfinished. NOT_FOUND if there are none.
  using Manifests = std::map<uint64_t, StatusOr<Manifest>>;
  StatusOr<Manifests> List() const;

  // Returns `number`, or if that is 0, the number of the last finished backup, even a damaged one.
  StatusOr<uint64_t> Choose(uint64_t number) const;
  StatusOr<Manifest> Read(uint64_t number) const;

  // A backup that is being written. No other can begin in this directory until it is destroyed.
  struct Begun {
    uint64_t number = 0;
    uint64_t id = 0;
    std::shared_ptr<void> lock;
  };
  StatusOr<Begun> Begin() const;

  // Whether that unfinished backup is here. It shows that this worker sees the same directory as the one that began it.
  bool Has(uint64_t number, uint64_t id) const;

  // Writes the manifest durably, which completes the backup. Then it removes all but `keep` backups, unless that is 0,
  // and the files that none needs.
  Status Finish(const Begun& begun, const Manifest& manifest, size_t keep) const;

 private:
  BackupSet(graphstore::Files files, std::string path, std::string root)
      : path_(std::move(path)), root_(std::move(root)), files_(files) {}

  std::string PathOf(uint64_t number, std::string_view suffix) const;
  StatusOr<std::vector<uint64_t>> Numbers(std::string_view suffix) const;
  Status RemoveUnneeded() const;

  std::string path_;
  std::string root_;  // Empty if it may be anywhere.
  graphstore::Files files_;
};

// `verify` is asked about the manifests that can be read, and gives DATA_LOSS for one whose files cannot.
StatusOr<std::vector<BackupSummary>> ListBackups(const BackupSet& set,
                                                 const std::function<Status(const Manifest&)>& verify);

}  // namespace past::backup
