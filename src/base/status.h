// Making and passing on absl::Status. The code tells the caller what to do; the message tells a person where to look.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <absl/status/status.h>
#include <absl/status/statusor.h>
#include <fmt/core.h>

namespace past {

using absl::OkStatus;
using absl::Status;
using absl::StatusCode;
using absl::StatusOr;

// Why something failed, for the few cases in which the code alone does not tell a caller what to do. No code may decide
// by the text of a message. The numbers are those of Reason in types.proto.
enum class Reason : uint8_t {
  kNone = 0,
  kBadParameter = 1,   // The value of one parameter is at fault: the first that the error names.
  kNoSuchGraph = 2,    // The graph does not exist.
  kMemoryLimit = 3,    // The query needs more memory than it may use.
  kNoToken = 4,        // The server wants a token, and the caller sent none.
  kUnrecoverable = 5,  // Every copy of some data is damaged, so another try is of no use.
  kReaderGone = 6,     // Whoever read the output has closed it.
};

Status WithReason(Status status, Reason reason);
Reason ReasonOf(const Status& status);

// Advice is text that names parameters of the request, each in braces: Advice("swap {from} and {to}"). Empty braces are
// filled from `args`. Pass the result to Error or Annotate. The status then carries the names, so that each front end
// can spell them in its own way. The status's plain message and WithFlags(advice) spell them as command-line flags.
std::string MarkParameters(std::string_view text);
std::string WithFlags(std::string_view advice);

template <typename... Args>
std::string Advice(std::string_view text, const Args&... args) {
  return fmt::format(fmt::runtime(MarkParameters(text)), args...);
}

// The message, cut at the parameters that it names: text, parameter, text, and so on.
std::vector<std::string> PartsOf(const Status& status);
Status StatusFromParts(StatusCode code, const std::vector<std::string>& parts);

// The message, with spell(name) for each of those parameters.
std::string Worded(const Status& status, const std::function<std::string(std::string_view)>& spell);

Status ErrorFromText(StatusCode code, std::string_view text);

template <typename... Args>
Status Error(StatusCode code, fmt::format_string<Args...> format, Args&&... args) {
  return ErrorFromText(code, fmt::format(format, std::forward<Args>(args)...));
}

// INVALID_ARGUMENT: the input is at fault.
template <typename... Args>
Status Invalid(fmt::format_string<Args...> format, Args&&... args) {
  return Error(StatusCode::kInvalidArgument, format, std::forward<Args>(args)...);
}

// DATA_LOSS: stored or transmitted bytes are damaged.
template <typename... Args>
Status Corrupt(fmt::format_string<Args...> format, Args&&... args) {
  return Error(StatusCode::kDataLoss, format, std::forward<Args>(args)...);
}

inline std::string MessageOf(const Status& status) { return std::string(status.message()); }

// The same status, with `context` before its message. OK stays OK.
Status Annotate(const Status& status, std::string_view context);

// Like Annotate, with the name of the parameter whose value caused the failure.
Status BlameParameter(const Status& status, std::string_view parameter);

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
