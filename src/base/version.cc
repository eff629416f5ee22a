#include "base/version.h"

#include <algorithm>

namespace past {

std::string_view ProgramVersion() { return PAST_VERSION; }

Status CheckProtocols(uint32_t of_worker, uint32_t of_coordinator) {
  if (of_worker == of_coordinator) return OkStatus();
  return Error(StatusCode::kFailedPrecondition,
               "this worker and its coordinator are of different releases, which cannot work together (protocols {} "
               "and {}); stop all servers of the cluster, and then start them all with the newer release",
               std::max(of_worker, 1U), std::max(of_coordinator, 1U));
}

Status Formats::Check(uint32_t format, std::string_view what, std::string_view who) const {
  if (format > newest) {
    return Error(StatusCode::kFailedPrecondition,
                 "{} is from a newer version: it has format {}, and {} reads up to {}; upgrade PAST", what, format, who,
                 newest);
  }
  if (format < oldest) {
    return Error(StatusCode::kFailedPrecondition,
                 "{} has format {}, and {} needs at least {}; run `past cluster upgrade` with an earlier version first",
                 what, format, who, oldest);
  }
  return OkStatus();
}

}  // namespace past
