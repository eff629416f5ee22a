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
//
// The tasks must not wait for the network, or one slow peer would stall every query. The Transport refuses their calls.
Status ParallelFor(size_t count, const std::function<Status(size_t)>& task);

// The same for tasks that may wait for the network. They get threads of their own, up to one for each core.
Status ParallelForBlocking(size_t count, const std::function<Status(size_t)>& task);

}  // namespace past
