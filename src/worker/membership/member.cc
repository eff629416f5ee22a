#include "worker/membership/member.h"

#include "partition/absence.h"

namespace past::worker {

Status UnavailableIfDiskFault(const Member& member, const Status& status) {
  if (!absl::IsResourceExhausted(status) && !absl::IsInternal(status)) return status;
  const EpochPtr epoch = member.epochs.latest();
  if (!epoch || (epoch->state->IsLive(epoch->me) && !partition::CanSpare(*epoch->state, epoch->me))) return status;
  return {StatusCode::kUnavailable, status.message()};
}

}  // namespace past::worker
