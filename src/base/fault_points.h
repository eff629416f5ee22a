// Named places at which the fault harness crashes a process, or has it skip a precaution to show that it would notice.
#pragma once

#include <atomic>
#include <string_view>

namespace past {

// Only the harness's own program sets it.
inline std::atomic<bool (*)(std::string_view name)> fault_hook = nullptr;

inline bool SkipsPrecaution(std::string_view name) {
  const auto hook = fault_hook.load(std::memory_order_relaxed);
  return hook != nullptr && hook(name);
}

inline void CrashPoint(std::string_view name) { SkipsPrecaution(name); }

}  // namespace past
