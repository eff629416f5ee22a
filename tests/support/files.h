// Files for tests.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace past {

// A new directory, removed with all that is in it.
class TempDir {
 public:
  TempDir();
  ~TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::string operator/(std::string_view name) const { return path_ / name; }

  // Returns the file's path.
  std::string Write(std::string_view name, std::string_view contents) const;

 private:
  std::filesystem::path path_;
};

std::string ReadFile(const std::filesystem::path& path);
void WriteFile(const std::filesystem::path& path, std::string_view contents);

std::string Gzip(std::string_view text);

// A file of the public data sets, which lie in $PAST_TEST_DATA or in ../shared/data; nothing if it is absent.
std::optional<std::string> RealData(std::string_view name);

}  // namespace past
