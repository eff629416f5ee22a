// Backups in a directory of a file system.
#pragma once

#include "backup/storage.h"
#include "graphstore/disk/files.h"

namespace past::backup {

// The directories within `root` get the permissions of their parents; see sharing.h.
std::shared_ptr<const Storage> NewDirectoryStorage(graphstore::Files files, std::string path, std::string root = {});

}  // namespace past::backup
