// How much memory the kernel lets this process use.
#pragma once

#include <cstddef>
#include <filesystem>

namespace past::worker {

// The lowest limit of the process's cgroup and of those above it, as a container or systemd's MemoryMax sets them. The
// largest size_t if there is none. /proc and /sys are looked for in `root`.
size_t CgroupMemoryLimit(const std::filesystem::path& root = "/");

}  // namespace past::worker
