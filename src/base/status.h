// Making and passing on absl::Status. The code tells the caller what to do; the message tells a person where to look.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include <absl/status/status.h>
#include <absl/status/statusor.h>
#include <fmt/core.h>

namespace past {

using absl::OkStatus;
using absl::Status;
using absl::StatusCode;
using absl::StatusOr;

template <typename... Args>
Status Error(StatusCode code, fmt::format_string<Args...> format, Args&&... args) {
  return {code, fmt::format(format, std::forward<Args>(args)...)};
}

// The input is at fault.
template <typename... Args>
Status Invalid(fmt::format_string<Args...> format, Args&&... args) {
  return Error(StatusCode::kInvalidArgument, format, std::forward<Args>(args)...);
}

// Bytes that we wrote have changed.
template <typename... Args>
Status Corrupt(fmt::format_string<Args...> format, Args&&... args) {
  return Error(StatusCode::kDataLoss, format, std::forward<Args>(args)...);
}

inline std::string MessageOf(const Status& status) { return std::string(status.message()); }

// The same status, with `context` before its message. OK stays OK.
inline Status Annotate(const Status& status, std::string_view context) {
  return status.ok() ? status : Error(status.code(), "{}: {}", context, MessageOf(status));
}

}  // namespace past

// NOLINTBEGIN(bugprone-macro-parentheses): `result` is a name, and `target` may be a declaration.
#define PAST_JOIN_EXPANDED(a, b) a##b
#define PAST_JOIN(a, b) PAST_JOIN_EXPANDED(a, b)

#define PAST_RETURN_IF_ERROR_VIA(result, expression)                       \
  do {                                                                     \
    if (::past::Status result = (expression); !result.ok()) [[unlikely]] { \
      return result;                                                       \
    }                                                                      \
  } while (false)
#define PAST_RETURN_IF_ERROR(expression) PAST_RETURN_IF_ERROR_VIA(PAST_JOIN(past_status_, __COUNTER__), expression)

#define PAST_ASSIGN_OR_RETURN_VIA(result, target, expression) \
  auto result = (expression);                                 \
  if (!result.ok()) [[unlikely]] {                            \
    return std::move(result).status();                        \
  }                                                           \
  target = *std::move(result)
#define PAST_ASSIGN_OR_RETURN(target, expression) \
  PAST_ASSIGN_OR_RETURN_VIA(PAST_JOIN(past_result_, __COUNTER__), target, expression)
// NOLINTEND(bugprone-macro-parentheses)
