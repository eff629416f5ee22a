// The median travel time of every link in a series.
#pragma once

#include <functional>

#include "query/context.h"
#include "traffic/window.h"

namespace past::traffic {

using WindowOpener = std::function<StatusOr<std::shared_ptr<const Window>>(const SeriesIndex::Window&)>;

// Reads every window, and sets each link's median. A link that has no readings is freed.
Status FindMedians(SeriesIndex& index, const WindowOpener& open, const query::QueryContext& context);

}  // namespace past::traffic
