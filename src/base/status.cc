#include "base/status.h"

#include <absl/strings/cord.h>
#include <fmt/format.h>

namespace past {
namespace {

constexpr const char* kReasonPayload = "past/reason";
constexpr const char* kMarkedPayload = "past/parameters";

// Stands before and after the name of a parameter. No path has this byte, and other text of users is escaped.
constexpr char kParameterMark = '\0';

std::string MarkedMessage(const Status& status) {
  const auto marked = status.GetPayload(kMarkedPayload);
  return marked ? std::string(*marked) : MessageOf(status);
}

std::vector<std::string> CutAtMarks(std::string_view marked) {
  std::vector<std::string> parts(1);
  for (const char c : marked) c == kParameterMark ? void(parts.emplace_back()) : parts.back().push_back(c);
  return parts;
}

}  // namespace

Status WithReason(Status status, Reason reason) {
  if (reason != Reason::kNone) status.SetPayload(kReasonPayload, absl::Cord(std::string(1, static_cast<char>(reason))));
  return status;
}

Reason ReasonOf(const Status& status) {
  const auto payload = status.GetPayload(kReasonPayload);
  return payload ? static_cast<Reason>((*payload)[0]) : Reason::kNone;
}

std::string MarkParameters(std::string_view text) {
  std::string marked(text);
  for (size_t open = marked.find('{'); open != std::string::npos; open = marked.find('{', open + 1)) {
    if (marked[open + 1] != '}') marked[open] = marked.at(marked.find('}', open)) = kParameterMark;
  }
  return marked;
}

std::string WithFlags(std::string_view advice) { return MessageOf(ErrorFromText(StatusCode::kUnknown, advice)); }

std::vector<std::string> PartsOf(const Status& status) {
  return status.GetPayload(kMarkedPayload) ? CutAtMarks(MarkedMessage(status)) : std::vector{MessageOf(status)};
}

Status StatusFromParts(StatusCode code, const std::vector<std::string>& parts) {
  std::string message;
  for (size_t i = 0; i < parts.size(); ++i) message += (i % 2 == 1 ? "--" : "") + parts[i];
  Status status(code, message);
  if (parts.size() > 1)
    status.SetPayload(kMarkedPayload, absl::Cord(fmt::to_string(fmt::join(parts, std::string(1, kParameterMark)))));
  return status;
}

std::string Worded(const Status& status, const std::function<std::string(std::string_view)>& spell) {
  const std::vector<std::string> parts = PartsOf(status);
  std::string message;
  for (size_t i = 0; i < parts.size(); ++i) message += i % 2 == 1 ? spell(parts[i]) : parts[i];
  return message;
}

Status ErrorFromText(StatusCode code, std::string_view text) { return StatusFromParts(code, CutAtMarks(text)); }

Status Annotate(const Status& status, std::string_view context) {
  return status.ok() ? status
                     : WithReason(Error(status.code(), "{}: {}", context, MarkedMessage(status)), ReasonOf(status));
}

Status BlameParameter(const Status& status, std::string_view parameter) {
  return WithReason(Annotate(status, fmt::format("{0}{1}{0}", kParameterMark, parameter)), Reason::kBadParameter);
}

}  // namespace past
