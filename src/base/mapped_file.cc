#include "base/mapped_file.h"

#include <cerrno>
#include <system_error>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace past {

StatusOr<MappedFile> MapFile(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat about{};
  const bool opened = descriptor >= 0 && fstat(descriptor, &about) == 0;
  const auto size = static_cast<size_t>(about.st_size);
  void* start = opened && size > 0 ? mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0) : MAP_FAILED;
  const int error = errno;
  if (descriptor >= 0) close(descriptor);
  if (opened && size == 0) return MappedFile();
  if (start == MAP_FAILED) {
    return Error(error == ENOENT ? StatusCode::kNotFound : StatusCode::kInternal, "cannot map {}: {}", path,
                 std::generic_category().message(error));
  }
  return MappedFile{.bytes = {static_cast<const char*>(start), size},
                    .owner = std::shared_ptr<void>(start, [size](void* mapped) { munmap(mapped, size); })};
}

}  // namespace past
