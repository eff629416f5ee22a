// The directory under which a server keeps backups.
#pragma once

#include <string>

#include "graphstore/disk/files.h"

namespace past::backup {

// Where a node may read and write backups.
struct BackupRoot {
  std::string directory;      // If empty, backups are refused.
  bool anywhere = false;      // Allows any path. For a store in the user's own process.
  bool beside_store = false;  // For a single server that was given no directory; see BackupRootBeside.
  graphstore::Files files;
};

// Returns the path STORE-backups, which outlives the store's directory, and moves there the backups that format 1 kept
// inside the store. Returns an empty path if the store is a file system of its own, since files beside a container's
// volume are lost with the container.
std::string BackupRootBeside(const std::string& store, graphstore::Files files);

}  // namespace past::backup
