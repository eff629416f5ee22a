// A disk in memory that knows what has been synced, both in files and in directories.
#pragma once

#include <memory>

#include "graphstore/disk/files.h"
#include "support/edges.h"

namespace past::sim {

class Disk {
 public:
  Disk();
  ~Disk();

  graphstore::Files files() const { return graphstore::Files(env_.get(), graphstore::Files::Medium::kMemory); }

  // What the next process finds if this one is killed now.
  std::shared_ptr<Disk> Copy() const;

  // What it finds if the power fails now. A file keeps some prefix of what was appended since its last sync. A
  // directory keeps all or none of the changes since its last sync.
  std::shared_ptr<Disk> AfterPowerLoss(uint64_t seed) const;

  // Makes it lie about syncs of files or of directories, to show that the simulation notices.
  struct Lies {
    bool files = false;
    bool directories = false;
  };
  void SetLies(Lies lies);

 private:
  class FileSystem;

  std::shared_ptr<FileSystem> system_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace past::sim
