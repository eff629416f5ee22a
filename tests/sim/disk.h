// A disk in memory that knows what has been synced, both in files and in directories.
#pragma once

#include <memory>

#include "graphstore/disk/files.h"
#include "support/edges.h"

namespace past::sim {

// A sync takes up to 3 ms.
class Disk {
 public:
  // What one machine suffers and does. Faults spare RocksDB's files, since it recovers on threads of its own.
  struct Use {
    int full = 0;            // It says that there is no room, and files cannot grow.
    int failing = 0;         // Syncs fail, though their data may reach the disk.
    bool unplugged = false;  // Nothing can be changed.
    uint64_t syncs = 0;
    uint64_t bytes_written = 0;
    uint64_t bytes_read = 0;
    int64_t open_files = 0;
  };

  // Is in the message of each error that a fault causes.
  static constexpr std::string_view kFault = "simulated fault";

  Disk();
  ~Disk();

  graphstore::Files files() const { return graphstore::Files(env_.get(), graphstore::Files::Medium::kMemory); }

  Use& use();

  // Another machine's way to the same files.
  std::shared_ptr<Disk> Mount() const;

  // In one of the files below the directory, if there are any.
  void FlipBit(const std::string& directory, Dice& dice);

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
  explicit Disk(std::shared_ptr<FileSystem> system);

  std::shared_ptr<FileSystem> system_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace past::sim
