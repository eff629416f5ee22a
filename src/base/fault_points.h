// Hooks for the fault harness. At a named point it can crash the process, or disable a safety measure to prove that the
// tests detect its absence.
#pragma once

#include <atomic>
#include <string_view>

namespace past {

// Null except in the fault harness's own program.
inline std::atomic<bool (*)(std::string_view name)> fault_hook = nullptr;

inline bool SkipsPrecaution(std::string_view name) {
  const auto hook = fault_hook.load(std::memory_order_relaxed);
  return hook != nullptr && hook(name);
}

inline void CrashPoint(std::string_view name) { SkipsPrecaution(name); }

}  // namespace past
