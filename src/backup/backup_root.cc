#include "backup/backup_root.h"

#include <filesystem>

#include <spdlog/spdlog.h>
#include <sys/stat.h>

#include "base/text.h"

namespace past::backup {

std::string BackupRootBeside(const std::string& store) {
  std::error_code error;
  const std::filesystem::path real = std::filesystem::canonical(store, error);
  struct stat own{};
  struct stat parent{};
  const bool same_disk = !error && stat(real.c_str(), &own) == 0 && stat(real.parent_path().c_str(), &parent) == 0 &&
                         own.st_dev == parent.st_dev;
  std::string root = same_disk ? real.string() + "-backups" : "";

  const std::filesystem::path inside = real / "past-backups";
  if (!std::filesystem::exists(inside, error)) return root;
  if (same_disk) std::filesystem::rename(inside, root, error);
  if (!same_disk || error) {
    spdlog::warn("the backups in {} would be lost with the store; move them out, and name the place with --backup-dir",
                 Printable(inside.string()));
  }
  return root;
}

}  // namespace past::backup
