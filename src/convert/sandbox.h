// Keeps a process to the descriptors that it already has.
#pragma once

#include <cstdint>

#include "base/status.h"

namespace past::convert {

// From now on, the kernel refuses to open a file or a socket for this process, to start a program, or to give it more
// than `memory_bytes` of data.
Status EnterSandbox(uint64_t memory_bytes);

}  // namespace past::convert
