// The directory under which a server keeps backups.
#pragma once

#include <string>

#include "graphstore/disk/files.h"

namespace past::backup {

// Where a node may read and write backups.
struct BackupRoot {
  std::string directory;      // If empty, nowhere.
  bool anywhere = false;      // For a store in the user's own process.
  bool beside_store = false;  // For a single server that was given no directory; see BackupRootBeside.
  graphstore::Files files;
};

// STORE-backups, which outlives the store's directory. Backups that format 1 kept inside the store are moved there.
// There is none if the store is a file system of its own, since what lies beside a container's volume is not kept.
std::string BackupRootBeside(const std::string& store, graphstore::Files files);

}  // namespace past::backup
