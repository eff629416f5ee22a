#include "brokers/topic_loader.h"

namespace past::brokers {
namespace {

constexpr std::chrono::milliseconds kLongestFill{200};
constexpr size_t kMostMessagesInABatch = size_t{1} << 18;

}  // namespace

Status TopicLoader::FillBatch() {
  batch_.Clear();
  const Instant deadline = DeadlineIn(kLongestFill);
  for (size_t before = 0; batch_.bytes() < batch_bytes_ && before < kMostMessagesInABatch; before = batch_.size()) {
    PAST_RETURN_IF_ERROR(source_.Fetch(batch_));
    if (batch_.size() == before || SystemClock().Now() >= deadline) break;
  }
  return OkStatus();
}

Status TopicLoader::StoreBatch() {
  PAST_ASSIGN_OR_RETURN(Decoded decoded, decoder_.Decode(batch_));
  const auto receipts =
      std::make_shared<std::vector<Receipt>>(decoded.parts.size());  // The writer may outlast this call.
  for (size_t i = 0; i < decoded.parts.size(); ++i)
    PAST_RETURN_IF_ERROR(
        writer_.Send(decoded.parts[i].edges, [receipts, i](const Receipt& got) { (*receipts)[i] = got; }));
  PAST_RETURN_IF_ERROR(writer_.Flush());
  for (size_t i = 0; i < decoded.parts.size(); ++i) {
    const Receipt& receipt = (*receipts)[i];
    counts_.edges += receipt.accepted;
    if (!receipt.rejections.empty())
      std::ranges::move(decoded.parts[i].blame(receipt.rejections), std::back_inserter(decoded.faults));
  }

  std::ranges::stable_sort(decoded.faults, {}, &Fault::message);
  decoded.faults.erase(std::ranges::unique(decoded.faults, {}, &Fault::message).begin(), decoded.faults.end());
  std::vector<DeadLetter> letters;
  letters.reserve(decoded.faults.size());
  for (Fault& fault : decoded.faults)
    letters.push_back({source_.OriginOf(fault.message), std::move(fault.reason), batch_[fault.message]});
  if (!letters.empty()) PAST_RETURN_IF_ERROR(set_aside_(letters));
  source_.Commit();
  counts_.messages += batch_.size();
  counts_.bad_messages += letters.size();
  return OkStatus();
}

Status TopicLoader::Run(const std::atomic<bool>& stop, bool until_end) {
  while (!stop) {
    PAST_RETURN_IF_ERROR(FillBatch());
    if (batch_.size() > 0) PAST_RETURN_IF_ERROR(StoreBatch());
    const Micros now = SystemClock().WallMicros();
    if (!until_end && std::abs(now - counts_.lag_known_at) < kSecond) continue;
    const std::optional<uint64_t> lag = source_.Lag();
    if (!lag) continue;
    counts_.lag = *lag;
    counts_.lag_known_at = now;
    if (until_end && *lag == 0) break;
  }
  return OkStatus();
}

}  // namespace past::brokers
