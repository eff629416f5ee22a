#include "client/answer_stream.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include "codec/checksum.h"

namespace past {
namespace {

uint64_t ChecksumOf(const google::protobuf::Message& message) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream coded(&stream);
    coded.SetSerializationDeterministic(true);  // Maps have no order otherwise.
    message.SerializeToCodedStream(&coded);
  }
  return codec::Checksum(bytes);
}

}  // namespace

const std::string& AnswerStream::BeginTry() {
  held_.clear();
  held_bytes_ = received_ = 0;
  made_progress_ = false;
  return token_;
}

Status AnswerStream::Add(Message& message, std::string token) {
  if (++received_ <= delivered_.size())
    return ChecksumOf(message) == delivered_[received_ - 1] ? OkStatus() : Changed();
  made_progress_ = made_progress_ || received_ > most_received_ || !token.empty();
  most_received_ = std::max(most_received_, received_);
  if (!token.empty()) {
    PAST_RETURN_IF_ERROR(Finish(&message));
    token_ = std::move(token);
    delivered_.clear();
    received_ = most_received_ = 0;
    return OkStatus();
  }
  held_bytes_ += message.ByteSizeLong();
  message.GetReflection()->Swap(&message, held_.emplace_back(message.New()).get());
  return held_bytes_ > most_held_bytes_ ? DeliverHeld(/*remember=*/true) : OkStatus();
}

Status AnswerStream::Finish(const Message* last) {
  if (received_ < delivered_.size()) return Changed();
  PAST_RETURN_IF_ERROR(DeliverHeld(/*remember=*/false));
  return last ? Deliver(*last) : OkStatus();
}

Status AnswerStream::Deliver(const Message& message) {
  Status status = sink_(message);
  has_failed_ = !status.ok();
  return status;
}

Status AnswerStream::DeliverHeld(bool remember) {
  held_bytes_ = 0;
  for (const std::unique_ptr<Message>& message : std::exchange(held_, {})) {
    if (remember) delivered_.push_back(ChecksumOf(*message));
    PAST_RETURN_IF_ERROR(Deliver(*message));
  }
  return OkStatus();
}

Status AnswerStream::Changed() {
  has_failed_ = true;
  return Error(StatusCode::kAborted,
               "the answer was cut, and the rows so far have changed since, so it cannot be resumed; ask again");
}

}  // namespace past
