// Deciding whether a caller may make a request, and keeping the record of that.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "observe/audit_log.h"
#include "wire/tls.h"
#include "worker/membership.h"

namespace past {

struct Need {
  std::optional<Right> right;  // Without one, any token will do.
  std::string graph{kAllGraphs};
  bool in_any_weather = false;  // It must work without a lease, by the tokens that the worker last knew.
};

// A caller that has been let in.
struct Visitor {
  std::string name;
  std::shared_ptr<const Token> token;  // Null if it may do anything.

  bool May(Right right, std::string_view graph) const { return !token || token->rights.Allow(right, graph); }
};

// Any number of threads may share it.
class Guard {
 public:
  // Unless it is `strict`, it lets everyone in. `audit` may be null.
  Guard(Membership& member, bool strict, std::unique_ptr<AuditLog> audit)
      : member_(member), strict_(strict), audit_(std::move(audit)) {}

  bool strict() const { return strict_; }

  // UNAUTHENTICATED or PERMISSION_DENIED. What cannot be entered in the audit log is not allowed either.
  StatusOr<Visitor> Admit(const Caller& caller, const Need& need, std::string_view call,
                          const google::protobuf::Message* request = nullptr);

  // Whether the caller is a node, or has a good token, as far as this worker last knew. It neither waits nor logs.
  bool Recognizes(const Caller& caller) const { return Identify(caller, {.in_any_weather = true}).ok(); }

 private:
  StatusOr<Visitor> Identify(const Caller& caller, const Need& need) const;
  bool IsWorthRecordingAStranger();

  Membership& member_;
  const bool strict_;
  const std::unique_ptr<AuditLog> audit_;
  std::mutex mutex_;
  std::pair<Micros, size_t> strangers_;  // The last second in which any were refused, and how many.
};

}  // namespace past
