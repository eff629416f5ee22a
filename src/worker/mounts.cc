#include "worker/mounts.h"

#include <algorithm>
#include <array>
#include <fstream>
#include <memory>
#include <vector>

#include <mntent.h>
#include <sys/stat.h>

#include "base/text.h"

namespace past::worker {
namespace {

namespace fs = std::filesystem;

struct Mount {
  fs::path what;
  fs::path where;
};

void ReadFstab(const fs::path& path, std::vector<Mount>& mounts) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(setmntent(path.c_str(), "re"), endmntent);
  mntent entry{};
  std::array<char, 4096> text{};
  while (file && getmntent_r(file.get(), &entry, text.data(), text.size()))
    mounts.push_back({.what = entry.mnt_fsname, .where = entry.mnt_dir});
}

void ReadUnits(const fs::path& directory, std::vector<Mount>& mounts) {
  std::error_code error;
  for (fs::directory_iterator entry(directory, error), end; entry != end; entry.increment(error)) {
    if (entry->path().extension() != ".mount") continue;
    Mount& mount = mounts.emplace_back();
    std::ifstream unit(entry->path());
    for (std::string line; std::getline(unit, line);) {
      const std::string_view key = Trim(std::string_view(line).substr(0, line.find('=')));
      const std::string_view value = Trim(std::string_view(line).substr(line.find('=') + 1));
      if (key == "What") mount.what = value;
      if (key == "Where") mount.where = value;
    }
  }
}

// Being a mount point proves nothing, since systemd's ReadWritePaths binds a directory onto itself.
bool IsMounted(const Mount& mount) {
  struct stat inside = {};
  struct stat outside = {};
  if (stat(mount.where.c_str(), &inside) != 0 || stat(mount.where.parent_path().c_str(), &outside) != 0) return false;
  std::error_code error;
  return inside.st_dev != outside.st_dev || fs::equivalent(mount.what, mount.where, error);  // Or it is a bind mount.
}

// With links followed, and no slash at the end. Empty if that fails.
fs::path RealPath(const fs::path& path) {
  std::error_code error;
  const fs::path real = fs::weakly_canonical(path, error);
  return real.has_filename() ? real : real.parent_path();
}

}  // namespace

Status CheckMounted(const fs::path& path, const fs::path& etc) {
  std::vector<Mount> mounts;
  ReadFstab(etc / "fstab", mounts);
  ReadUnits(etc / "systemd/system", mounts);
  const fs::path real = RealPath(path);
  for (Mount& mount : mounts) {
    // Other mount points are not touched, since one whose server is gone may block.
    mount.where = (mount.where / "").lexically_normal().parent_path();
    const auto is_within = [&](const fs::path& inner) {
      return std::ranges::mismatch(mount.where, inner).in1 == mount.where.end();
    };
    if (!mount.where.has_relative_path() || !(is_within(real) || is_within(path))) continue;
    mount.where = RealPath(mount.where);
    if (IsMounted(mount)) continue;
    return Error(StatusCode::kFailedPrecondition,
                 "{} is not mounted, so a backup would land on the disk beneath it; mount it, and try again",
                 Quoted(mount.where.string()));
  }
  return OkStatus();
}

}  // namespace past::worker
