// Deciding whether a caller may make a request, and keeping the record of that.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/mutex.h"
#include "observe/audit_log.h"
#include "wire/tls.h"
#include "worker/membership/member.h"

namespace past::worker {

struct Permission {
  std::optional<Right> right;  // Without one, any token will do.
  std::string graph{kAllGraphs};
  bool without_lease = false;  // It must work without a lease, by the tokens that the worker last knew.
};

// A caller that has been let in.
struct Principal {
  std::string name;
  std::shared_ptr<const Token> token;  // Null if it may do anything.

  bool May(Right right, std::string_view graph) const { return !token || token->rights.Allow(right, graph); }
  Micros look_back() const { return token ? token->look_back : 0; }
};

// Any number of threads may share it.
class Authorizer {
 public:
  // Unless it is `strict`, it lets everyone in. `audit` may be null.
  Authorizer(Member& member, bool strict, std::unique_ptr<observe::AuditLog> audit)
      : member_(member), strict_(strict), audit_(std::move(audit)) {}

  bool strict() const { return strict_; }

  // UNAUTHENTICATED or PERMISSION_DENIED. What cannot be entered in the audit log is not allowed either.
  StatusOr<Principal> Admit(const wire::Caller& caller, const Permission& need, std::string_view call,
                            const google::protobuf::Message* request = nullptr);

  // For a principal with a look-back: the time of the oldest edge that it may see now.
  Micros OldestVisibleTo(const Principal& principal) const {
    return member_.clock.WallMicros() - principal.look_back();
  }

  // Whether the caller is a node, or has a good token, as far as this worker last knew. It neither waits nor logs.
  bool Recognizes(const wire::Caller& caller) const { return Identify(caller, {.without_lease = true}).ok(); }

 private:
  StatusOr<Principal> Identify(const wire::Caller& caller, const Permission& need) const;
  bool ShouldAuditUnknownCaller();

  Member& member_;
  const bool strict_;
  const std::unique_ptr<observe::AuditLog> audit_;
  Mutex mutex_;
  // The last second in which an unknown caller was refused, and how many were in that second.
  std::pair<Micros, size_t> unknown_callers_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
