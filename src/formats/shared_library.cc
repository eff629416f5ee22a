#include "formats/shared_library.h"

#include <filesystem>

#include <dlfcn.h>

#include "base/text.h"

namespace past::formats {

StatusOr<std::string> BundledFile(std::string_view name) {
  std::error_code error;
  const std::filesystem::path home = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  const std::filesystem::path built = home / "lib/past" / name;
  const std::filesystem::path installed = home.parent_path() / "lib/past" / name;
  if (std::filesystem::exists(built, error)) return built.string();
  if (std::filesystem::exists(installed, error)) return installed.string();
  return Error(StatusCode::kFailedPrecondition, "this format needs {}, which is installed with the program",
               Printable(installed.string()));
}

SharedLibrary::SharedLibrary(const StatusOr<std::string>& path) : status_(path.status()) {
  if (!path.ok()) return;
  handle_ = dlopen(path->c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (!handle_) status_ = Error(StatusCode::kFailedPrecondition, "this format needs a library: {}", dlerror());
}

void* SharedLibrary::FindSymbol(const char* name) {
  void* symbol = handle_ ? dlsym(handle_, name) : nullptr;
  if (!symbol) status_.Update(Error(StatusCode::kFailedPrecondition, "a library lacks the function {}", name));
  return symbol;
}

}  // namespace past::formats
