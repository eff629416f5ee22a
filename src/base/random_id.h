#pragma once

#include <cstdint>
#include <random>

namespace past {

// For names that must differ from every other ever made, with nobody to ask.
inline uint64_t RandomId() {
  std::random_device device;
  return (uint64_t{device()} << 32) | device();
}

}  // namespace past
