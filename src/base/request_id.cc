#include "base/request_id.h"

#include <atomic>
#include <utility>

#include <fmt/core.h>

#include "base/runtime.h"

namespace past {

uint64_t NewRequestId() {
  static std::atomic<uint64_t> last = RandomId() / 2;
  return ++last;
}

uint64_t CurrentRequestId() { return CurrentRuntime().locals().request_id; }

std::string FormatRequestId(uint64_t id) { return fmt::format("{:016x}", id); }

RequestScope::RequestScope(uint64_t id) : outer_(std::exchange(CurrentRuntime().locals().request_id, id)) {}
RequestScope::~RequestScope() { CurrentRuntime().locals().request_id = outer_; }

}  // namespace past
