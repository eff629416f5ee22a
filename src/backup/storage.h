// Where the files of one directory of backups are: on a file system, or under a prefix in S3.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"

namespace past::backup {

// Any number of threads may share it. It must outlive its readers and drafts.
class Storage {
 public:
  // For one thread.
  class Reader {
   public:
    virtual ~Reader() = default;

    virtual uint64_t size() const = 0;

    // Fills `bytes`, with a part that lies within the file. DATA_LOSS if the medium cannot give it.
    virtual Status Read(uint64_t offset, size_t count, std::string& bytes) = 0;
  };

  // A file that nobody sees until it is committed. For one thread.
  class Draft {
   public:
    virtual ~Draft() = default;

    virtual Status Append(std::string_view bytes) = 0;

    // Makes it durable, and gives its name. That is `name` if the draft can still be renamed, and else the one that it
    // was begun with.
    virtual StatusOr<std::string> Commit(const std::string& name) = 0;
  };

  virtual ~Storage() = default;

  // For messages, and to name it again.
  virtual const std::string& path() const = 0;

  // Whether reading is costly, and the medium guards its files against damage by itself.
  virtual bool is_remote() const = 0;

  virtual StatusOr<bool> Exists() const = 0;

  // None if the directory is missing.
  virtual StatusOr<std::vector<std::string>> List() const = 0;

  // NOT_FOUND only if the file is known to be absent. PERMISSION_DENIED for a symbolic link, since backups are
  // untrusted input and a link could point to any file.
  virtual StatusOr<std::unique_ptr<Reader>> Open(const std::string& name) const = 0;

  virtual StatusOr<std::unique_ptr<Draft>> NewDraft(const std::string& name) const = 0;
  virtual Status Remove(const std::string& name) const = 0;

  // Those that a crash has left behind. What it cannot remove now is left for the next call.
  virtual void RemoveDrafts() const = 0;

  // Makes the directory, and keeps other backups out until the result is destroyed. Null if the medium has no locks.
  virtual StatusOr<std::shared_ptr<void>> Lock() const = 0;

  // These two are for small files.
  StatusOr<std::string> ReadAll(const std::string& name) const;
  Status WriteAll(const std::string& name, std::string_view bytes) const;
};

}  // namespace past::backup
