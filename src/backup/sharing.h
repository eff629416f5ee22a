// Sets the permissions of a backup's files. They follow the backup's directory and not the umask, since the workers
// that share the directory may run as different users.
#pragma once

#include <string>

#include "graphstore/disk/files.h"

namespace past::backup {

// Gives a file or directory the group of its parent directory, and that group's permissions there. Other users get
// permissions only if the parent is writable by all. Failures are ignored, since some file systems have no modes.
void ShareLikeParent(graphstore::Files files, const std::string& path);

// Makes the directories that are missing. Those within `root` are shared like their parents, and any other is private.
Status MakeBackupDirectories(graphstore::Files files, const std::string& path, const std::string& root);

}  // namespace past::backup
