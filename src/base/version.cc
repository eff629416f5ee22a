#include "base/version.h"

namespace past {

std::string_view ProgramVersion() { return PAST_VERSION; }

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
