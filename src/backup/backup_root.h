#pragma once

#include <string>

namespace past {

// Where a node may read and write backups.
struct BackupRoot {
  std::string directory;  // If empty, nowhere.
  bool anywhere = false;  // For a store in the user's own process.
};

}  // namespace past
