// Flat arrays for the hot paths.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace past {

template <typename T>
struct UninitializedAllocator : std::allocator<T> {
  template <typename U>
  struct rebind {  // NOLINT(readability-identifier-naming): the standard's name.
    using other = UninitializedAllocator<U>;
  };

  template <typename U, typename... Args>
  void construct(U* at, Args&&... args) {
    if constexpr (sizeof...(Args) == 0) {
      ::new (static_cast<void*>(at)) U;
    } else {
      ::new (static_cast<void*>(at)) U(std::forward<Args>(args)...);
    }
  }
};

// A vector whose new elements are left unset by resize(n), since the next loop overwrites them anyway.
template <typename T>
using Column = std::vector<T, UninitializedAllocator<T>>;

// Quicker than the copy constructor, which goes through the allocator for each element.
template <typename T>
Column<T> CopyColumn(const Column<T>& from) {
  Column<T> to(from.size());
  std::copy(from.begin(), from.end(), to.begin());
  return to;
}

// The given rows, in the given order. An empty column stays empty.
template <typename T>
Column<T> GatherColumn(const Column<T>& from, std::span<const uint32_t> rows) {
  Column<T> to(from.empty() ? 0 : rows.size());
  const T* source = from.data();
  T* target = to.data();
  const size_t count = to.size();
#pragma GCC unroll 8
  for (size_t i = 0; i < count; ++i) target[i] = source[rows[i]];
  return to;
}

}  // namespace past

// Marks a function whose plain loops gain from wide vectors. It is compiled for each generation of x86, and the
// loader picks one. Sanitizers start after the loader, so they get the baseline alone.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
#define PAST_VECTORIZED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define PAST_VECTORIZED
#endif
