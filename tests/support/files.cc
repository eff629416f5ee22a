#include "support/files.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include <zlib.h>

namespace past {

TempDir::TempDir() {
  std::string name = std::filesystem::temp_directory_path() / "past-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
  path_ = name;
}

TempDir::~TempDir() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempDir::Write(std::string_view name, std::string_view contents) const {
  WriteFile(path_ / name, contents);
  return path_ / name;
}

std::string ReadFile(const std::filesystem::path& path) {
  const std::ifstream in(path, std::ios::binary);
  if (!in) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream contents;
  contents << in.rdbuf();
  return contents.str();
}

void WriteFile(const std::filesystem::path& path, std::string_view contents) {
  std::ofstream out(path, std::ios::binary);
  if (!(out << contents).flush()) throw std::runtime_error("cannot write " + path.string());
}

std::string Gzip(std::string_view text) {
  const TempDir dir;
  gzFile file = gzopen((dir / "text.gz").c_str(), "wb");
  gzwrite(file, text.data(), static_cast<unsigned>(text.size()));
  gzclose(file);
  return ReadFile(dir / "text.gz");
}

std::optional<std::string> RealData(std::string_view name) {
  const char* named = std::getenv("PAST_TEST_DATA");
  const std::filesystem::path path =
      std::filesystem::path(named != nullptr ? named : PAST_SOURCE_DIR "/../shared/data") / name;
  return std::filesystem::exists(path) ? std::optional(path.string()) : std::nullopt;
}

}  // namespace past
