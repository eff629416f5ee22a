// Keeps a store's files from other users, whatever the umask. Modes that cannot be set are left as they are: some file
// systems have none, and a mounted volume may belong to someone else.
#pragma once

#include <memory>
#include <string>

#include "graphstore/disk/files.h"

namespace past::graphstore {

// Like `files`, but every file that it makes has mode 0600, and every directory 0700.
std::unique_ptr<rocksdb::Env> NewPrivateEnv(Files files);

// Gives those modes to all that a store has in `directory`, and to the directory too unless it holds something else.
void MakeStorePrivate(Files files, const std::string& directory);

}  // namespace past::graphstore
