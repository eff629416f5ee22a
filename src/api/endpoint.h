// The way from a client to one executor: over gRPC, or straight to a node in the same process.
#pragma once

#include <functional>
#include <optional>
#include <stop_token>

#include "api/operation.h"
#include "base/clock.h"

namespace past::api {

// One call of an operation.
struct Exchange {
  const wire::Message* request = nullptr;  // Unless the operation streams its requests.

  // If it does: gives each in turn, and null after the last. It may wait. `take` may run meanwhile on another thread,
  // and `on_end` says that no more answers will come, so that it can stop waiting.
  std::function<const wire::Message*()> next_request;
  std::function<void()> on_end;

  // Gets each message of the answer, which it may empty. A failure ends the call with that status.
  std::function<Status(wire::Message&)> take;

  std::optional<Duration> timeout;
  std::stop_token cancel;

  // See SessionRequest and OwnerHint in service.proto. The function may be empty.
  bool alternates = false;
  std::function<void(uint32_t first_hash, uint32_t last_hash, const std::string& address)> on_owner_hint;
};

// Any number of threads may share one.
class Endpoint {
 public:
  virtual ~Endpoint() = default;

  // One try. It is CANCELLED if the caller cancels it, and also if the server stops.
  virtual Status Call(const Operation& operation, const Exchange& exchange) = 0;

  // Ends the calls that are under way. Later ones are not affected.
  virtual void CancelAll() = 0;

  // What to check if it stays unavailable. Empty if the executor is in this process.
  virtual std::string_view remedy() const = 0;
};

}  // namespace past::api
