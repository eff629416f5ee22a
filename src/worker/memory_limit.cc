#include "worker/memory_limit.h"

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>

namespace past::worker {
namespace {

namespace fs = std::filesystem;

constexpr size_t kNoLimit = std::numeric_limits<size_t>::max();

// A container may have its own cgroup mounted as the top one, so a level that does not exist is passed over.
size_t LowestAlong(fs::path directory, const fs::path& cgroup, const char* file) {
  size_t lowest = kNoLimit;
  const auto read = [&] {
    if (size_t limit = 0; std::ifstream(directory / file) >> limit) lowest = std::min(lowest, limit);
  };
  read();
  for (const fs::path& level : cgroup.relative_path()) {
    directory /= level;
    read();
  }
  return lowest;
}

}  // namespace

size_t CgroupMemoryLimit(const fs::path& root) {
  const fs::path top = root / "sys/fs/cgroup";
  size_t lowest = kNoLimit;
  std::ifstream lines(root / "proc/self/cgroup");
  // Each line is NUMBER:CONTROLLERS:PATH. That of version 2 names no controller.
  for (std::string number, controllers, path;
       std::getline(lines, number, ':') && std::getline(lines, controllers, ':') && std::getline(lines, path);) {
    if (controllers.empty()) lowest = std::min(lowest, LowestAlong(top, path, "memory.max"));
    if (controllers == "memory") lowest = std::min(lowest, LowestAlong(top / "memory", path, "memory.limit_in_bytes"));
  }
  return lowest;
}

}  // namespace past::worker
