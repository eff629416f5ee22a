// A stream's Read gives false at the end, and also for a message that Protobuf refuses, such as one with text that is
// not UTF-8. gRPC may then end the call with OK, so that a part would pass for the whole. These tell the two apart.
#pragma once

#include <google/protobuf/message.h>

#include "base/status.h"

namespace past::wire {

// Leaves a mark in it, which any attempt to parse into it removes.
void MarkUnread(google::protobuf::Message& message);

// What to give to Read.
template <typename Message>
Message* Unread(Message& message) {
  MarkUnread(message);
  return &message;
}

// For that message, once Read has given false. OK if the stream has only ended.
Status CheckNoGarbledRequest(const google::protobuf::Message& message);
Status CheckNoGarbledAnswer(const google::protobuf::Message& message);

Status GarbledAnswer();

}  // namespace past::wire
