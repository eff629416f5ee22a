#include "forecast/job.h"

#include <algorithm>

#include "forecast/coding.h"

namespace past::forecast {

std::string Job::Encode() const {
  std::string out;
  PutGrid(out, grid);
  PutVarint(out, joint ? 1 : 0);
  PutFixed(out, seed);
  PutFixed(out, work);
  PutFixed(out, begin);
  PutFixed(out, end);
  PutIds(out, members);
  PutIds(out, rows);
  PutVarint(out, targets.size());
  for (const Target& target : targets) {
    PutFixed(out, target.row);
    PutFixed(out, target.lon);
    PutVarint(out, target.is_sensor ? 1 : 0);
    for (const uint32_t row : target.neighbours) PutFixed(out, row);
  }
  return SealContent(Content::kJob, out);
}

StatusOr<Job> Job::Decode(std::string_view bytes) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view body, OpenContent(Content::kJob, bytes, scratch));
  ByteReader in(body);
  Job job;
  job.grid = ReadGrid(in);
  job.joint = in.Varint() != 0;
  job.seed = in.Fixed<uint64_t>();
  job.work = in.Fixed<uint64_t>();
  job.begin = in.Fixed<int64_t>();
  job.end = in.Fixed<int64_t>();
  job.members = ReadIds(in);
  job.rows = ReadIds(in);
  for (size_t left = ReadCount(in); left > 0 && in.ok(); --left) {
    Target& target = job.targets.emplace_back();
    target.row = in.Fixed<uint32_t>();
    target.lon = in.Fixed<int32_t>();
    target.is_sensor = in.Varint() != 0;
    for (uint32_t& row : target.neighbours) row = in.Fixed<uint32_t>();
    in.Require(target.row < job.rows.size());
    for (const uint32_t row : target.neighbours) in.Require(row == kNoSegment || row < job.rows.size());
  }
  in.Require(in.ok() && job.grid.IsValidInterval(job.begin) && job.grid.IsValidInterval(job.end));
  in.Require(job.begin < job.end && job.work <= kMaxWork && !job.members.empty() && AreDistinct(job.rows));
  in.Require(!job.rows.empty() && job.targets.size() <= job.rows.size());
  in.Require(!job.joint || (job.rows.size() <= kMaxJointRows &&
                            std::ranges::mismatch(job.members, job.rows).in1 == job.members.end()));
  if (!in.ok() || !in.done()) return Corrupt("a training job is damaged");
  return job;
}

}  // namespace past::forecast
