// Telling a mounted file system from the empty directory that a failed mount leaves in its place.
#pragma once

#include <filesystem>

#include "base/status.h"

namespace past::worker {

// FAILED_PRECONDITION if fstab or a systemd mount unit puts a file system at or above `path`, and it is not mounted.
// They are looked for in `etc`.
Status CheckMounted(const std::filesystem::path& path, const std::filesystem::path& etc = "/etc");

}  // namespace past::worker
