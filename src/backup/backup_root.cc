#include "backup/backup_root.h"

#include <filesystem>

#include <spdlog/spdlog.h>

#include "base/text.h"

namespace past::backup {

std::string BackupRootBeside(const std::string& store, graphstore::Files files) {
  const std::filesystem::path real = files.RealPath(store).value_or("");
  const std::optional<graphstore::FileInfo> own = files.Stat(real);
  const std::optional<graphstore::FileInfo> parent = files.Stat(real.parent_path());
  const bool same_disk = own && parent && own->device == parent->device;
  std::string root = same_disk ? real.string() + "-backups" : "";
  const std::filesystem::path inside = real / "past-backups";
  if (files.Exists(inside) && !(same_disk && files.Rename(inside, root).ok())) {
    spdlog::warn("the backups in {} would be lost with the store; move them out, and name the place with --backup-dir",
                 Printable(inside.string()));
  }
  return root;
}

}  // namespace past::backup
