#include "base/request_id.h"

#include <atomic>
#include <utility>

#include <fmt/core.h>

#include "base/random_id.h"

namespace past {
namespace {

thread_local uint64_t current = 0;

}  // namespace

uint64_t NewRequestId() {
  static std::atomic<uint64_t> last = RandomId() / 2;
  return ++last;
}

uint64_t CurrentRequestId() { return current; }

std::string FormatRequestId(uint64_t id) { return fmt::format("{:016x}", id); }

RequestScope::RequestScope(uint64_t id) : outer_(std::exchange(current, id)) {}
RequestScope::~RequestScope() { current = outer_; }

}  // namespace past
