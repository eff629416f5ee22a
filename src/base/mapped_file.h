// Read-only files that are mapped into memory. Servers use Files::Map.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/status.h"

namespace past {

// Bytes that live as long as `owner`.
struct MappedFile {
  std::string_view bytes;
  std::shared_ptr<const void> owner;
};

// For a file that never changes. NOT_FOUND if there is none.
StatusOr<MappedFile> MapFile(const std::string& path);

}  // namespace past
