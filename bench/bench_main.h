#pragma once

#include <span>

#include "base/status.h"

namespace past {

inline int BenchMain(Status (*run)(std::span<char*> arguments), int argc, char** argv) {
  const Status status = run({argv, static_cast<size_t>(argc)});
  if (!status.ok()) fmt::print(stderr, "{}\n", MessageOf(status));
  return status.ok() ? 0 : 1;
}

}  // namespace past
