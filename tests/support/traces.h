// Looking for what should no longer be on disk.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace past {

// The files of a directory that hold the text, as it is or once RocksDB's compression and our own are undone.
std::vector<std::string> FilesWith(const std::string& directory, std::string_view text);

}  // namespace past
