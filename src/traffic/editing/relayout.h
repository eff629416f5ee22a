// Laying out a series anew, for a cluster of another size or for many more places. It rewrites every file.
#pragma once

#include "traffic/editing/series_editor.h"

namespace past::traffic {

// A derived series must not be from format 1, since it would lack its travel times.
StatusOr<SeriesIndex> Relayout(const Series& series, const LayoutGoal& goal, const EditContext& context);

}  // namespace past::traffic
