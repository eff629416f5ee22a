// Who may read and write a backup. Its directory decides, and not the umask, since the workers that share one may run
// as different users.
#pragma once

#include <string>

#include "graphstore/disk/files.h"

namespace past::backup {

// Gives a file or directory the group of the directory that it is in, and that group's rights there. Other users get
// rights only where they may write. What cannot be set is left as it is, since some file systems have no modes.
void ShareLikeParent(graphstore::Files files, const std::string& path);

// Makes the directories that are missing. Those within `root` are shared like their parents, and any other is private.
Status MakeBackupDirectories(graphstore::Files files, const std::string& path, const std::string& root);

}  // namespace past::backup
