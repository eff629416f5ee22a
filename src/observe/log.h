// The form of the program's log, which goes to standard error.
#pragma once

#include <string_view>

#include "base/status.h"

namespace past::observe {

enum class LogFormat : uint8_t { kText, kJson };
StatusOr<LogFormat> ParseLogFormat(std::string_view name);

// Each entry is one line, with the id of the request that its thread works for, and without secrets.
void SetLogFormat(LogFormat format);

}  // namespace past::observe
