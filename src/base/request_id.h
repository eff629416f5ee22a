// The id that ties together what all workers log about one request.
#pragma once

#include <cstdint>
#include <string>

namespace past {

// Returns an id that is not 0 and, with high probability, differs from those of all other processes.
uint64_t NewRequestId();

// The id of the request that this thread works for, or 0. ParallelFor and calls to peers pass it on.
uint64_t CurrentRequestId();

std::string FormatRequestId(uint64_t id);

// Sets the calling thread's request id until the end of the scope.
class RequestScope {
 public:
  explicit RequestScope(uint64_t id);
  ~RequestScope();
  RequestScope(const RequestScope&) = delete;
  RequestScope& operator=(const RequestScope&) = delete;

 private:
  uint64_t outer_;
};

}  // namespace past
