#include "backup/sharing.h"

#include <filesystem>
#include <vector>

#include <sys/stat.h>
#include <unistd.h>

namespace past::backup {

void ShareLikeParent(const std::string& path) {
  struct stat parent{};
  struct stat own{};
  const std::filesystem::path above = std::filesystem::path(path).parent_path();
  if (stat(above.c_str(), &parent) != 0 || lstat(path.c_str(), &own) != 0 || S_ISLNK(own.st_mode)) return;
  const bool same_group =
      own.st_gid == parent.st_gid || chown(path.c_str(), static_cast<uid_t>(-1), parent.st_gid) == 0;
  mode_t mode = S_IRWXU;
  if (same_group) mode |= parent.st_mode & (S_IRWXG | S_ISGID);
  if ((parent.st_mode & S_IWOTH) != 0) mode |= S_IRWXG | S_IRWXO;
  constexpr mode_t kReadAndWrite = 0666;
  chmod(path.c_str(), S_ISDIR(own.st_mode) ? mode : mode & kReadAndWrite);
}

Status MakeBackupDirectories(graphstore::Files files, const std::string& path, const std::string& root) {
  std::vector<std::string> missing;
  for (std::filesystem::path at = path; at.has_relative_path() && !files.Exists(at); at = at.parent_path())
    missing.insert(missing.begin(), at);
  for (const std::string& directory : missing) {
    PAST_RETURN_IF_ERROR(files.MakeDirectories(directory));
    chmod(directory.c_str(), S_IRWXU);
    if (!root.empty() && directory.starts_with(root + "/")) ShareLikeParent(directory);
  }
  return OkStatus();
}

}  // namespace past::backup
