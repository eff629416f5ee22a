#include "backup/sharing.h"

#include <filesystem>
#include <vector>

#include <sys/stat.h>

namespace past::backup {

void ShareLikeParent(graphstore::Files files, const std::string& path) {
  const std::optional<graphstore::FileInfo> parent = files.Stat(std::filesystem::path(path).parent_path() / ".");
  const std::optional<graphstore::FileInfo> own = files.Stat(path);
  if (!parent || !own || own->is_link) return;
  uint32_t mode = S_IRWXU;
  if (own->group == parent->group || files.SetGroup(path, parent->group)) mode |= parent->mode & (S_IRWXG | S_ISGID);
  if ((parent->mode & S_IWOTH) != 0) mode |= S_IRWXG | S_IRWXO;
  constexpr uint32_t kReadAndWrite = 0666;
  files.SetMode(path, own->is_directory ? mode : mode & kReadAndWrite);
}

Status MakeBackupDirectories(graphstore::Files files, const std::string& path, const std::string& root) {
  std::vector<std::string> missing;
  for (std::filesystem::path at = path; at.has_relative_path() && !files.Exists(at); at = at.parent_path())
    missing.insert(missing.begin(), at);
  for (const std::string& directory : missing) {
    PAST_RETURN_IF_ERROR(files.MakeDirectories(directory));
    files.SetMode(directory, S_IRWXU);
    if (!root.empty() && directory.starts_with(root + "/")) ShareLikeParent(files, directory);
  }
  return OkStatus();
}

}  // namespace past::backup
