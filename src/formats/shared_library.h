// Libraries that are loaded only when a file needs them, since binding them would slow the start of every command.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"

namespace past::formats {

// The path of a file that the build and the packages put in lib/past, beside the program's own directory.
StatusOr<std::string> BundledFile(std::string_view name);

// It is never unloaded.
class SharedLibrary {
 public:
  // `path` is as for dlopen.
  explicit SharedLibrary(const StatusOr<std::string>& path);

  // Null if it is missing, which status() then reports.
  template <typename Function>
  Function* Find(const char* name) {
    return reinterpret_cast<Function*>(FindSymbol(name));
  }

  const Status& status() const { return status_; }

 private:
  void* FindSymbol(const char* name);

  void* handle_ = nullptr;
  Status status_;
};

}  // namespace past::formats
