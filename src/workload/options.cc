#include "workload/options.h"

#include "base/text.h"

namespace past::workload {

StatusOr<WorkloadKind> ParseWorkloadKind(std::string_view name) {
  if (name == "shop") return WorkloadKind::kShop;
  if (name == "plates") return WorkloadKind::kPlates;
  return Invalid("{} is not a workload; choose shop or plates", Quoted(name));
}

Status CheckWorkloadOptions(const WorkloadOptions& options) {
  if (options.objects < 1 || options.objects > 1'000'000'000) {
    return Invalid("--objects is {}, and must be from 1 to 1000000000", options.objects);
  }
  // With fewer locations, strangers meet as often as companions, and no two places are far enough apart for a clone.
  if (options.locations < 100 || options.locations > 10'000'000) {
    return Invalid("--locations is {}, and must be from 100 to 10000000", options.locations);
  }
  if (const uint64_t planted = options.clones + (uint64_t{2} * options.companions); planted > options.objects) {
    return Invalid("--clones {} and --companions {} take {} objects; plant fewer, or raise --objects from {}",
                   options.clones, options.companions, planted, options.objects);
  }
  if (options.start < 0 || options.start >= kEndOfTime || options.start % kSecond != 0) {
    return Invalid("the start must be a whole second from 1970 on");
  }
  // Later epoch seconds would be taken for milliseconds.
  constexpr Micros kYear5000 = 95'617'584'000 * kSecond;
  if (options.days < 1 || options.days > (kYear5000 - options.start) / kDay) {
    return Invalid("--days is {}, and must be at least 1 and end before the year 5000", options.days);
  }
  return OkStatus();
}

}  // namespace past::workload
