// Spreading a loop over the cores.
#pragma once

#include <cstddef>
#include <functional>

#include "base/runtime.h"
#include "base/status.h"

namespace past {

// Runs task(0) to task(count - 1), started in that order, on the calling thread and on whichever threads of one shared
// pool are free. The caller always takes part, so calls may nest and a busy pool only makes them slower. After a
// failure no more tasks start; the first failure is returned once the running ones have ended.
Status ParallelFor(size_t count, const std::function<Status(size_t)>& task);

}  // namespace past
