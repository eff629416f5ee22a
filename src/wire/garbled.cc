#include "wire/garbled.h"

#include <google/protobuf/unknown_field_set.h>

namespace past::wire {
namespace {

// Protobuf keeps this number for itself, so no message has such a field.
constexpr int kMark = google::protobuf::FieldDescriptor::kLastReservedNumber;

bool IsUnread(const google::protobuf::Message& message) {
  const google::protobuf::UnknownFieldSet& fields = message.GetReflection()->GetUnknownFields(message);
  return !fields.empty() && fields.field(fields.field_count() - 1).number() == kMark;
}

}  // namespace

void MarkUnread(google::protobuf::Message& message) {
  message.GetReflection()->MutableUnknownFields(&message)->AddVarint(kMark, 0);
}

Status CheckNoGarbledRequest(const google::protobuf::Message& message) {
  if (IsUnread(message)) return OkStatus();
  return Invalid("a message is malformed, or has text that is not UTF-8; it and those after it were not read");
}

Status CheckNoGarbledAnswer(const google::protobuf::Message& message) {
  return IsUnread(message) ? OkStatus() : GarbledAnswer();
}

Status GarbledAnswer() { return Corrupt("a part of the server's answer is malformed"); }

}  // namespace past::wire
