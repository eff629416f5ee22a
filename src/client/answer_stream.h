// Passing on an answer exactly once, however often it is cut and asked for again. Private to this folder.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <google/protobuf/message.h>

#include "base/status.h"

namespace past {

// Stands between the tries of one call and its sink. What the sink has got cannot be taken back, so a message is held
// until it is safe: until one comes that has a resume token, or the answer ends. After a cut, what is held is dropped,
// and the next try begins at the last token, or else at the start.
//
// Memory is bounded, so a long run of messages without a token is passed on all the same. A later try must then begin
// with those very messages, which are skipped. If the data has changed so that they differ, the call is ABORTED.
class AnswerStream {
 public:
  using Message = google::protobuf::Message;

  AnswerStream(size_t most_held_bytes, std::function<Status(const Message&)> sink)
      : most_held_bytes_(most_held_bytes), sink_(std::move(sink)) {}

  // Before each try. Gives the resume token for its request.
  const std::string& BeginTry();

  // For each message of the try, which it may empty. `token` is the message's own.
  Status Add(Message& message, std::string token = {});

  // Once the try has brought the whole answer. A caller that knows the last message for what it is may give it here.
  Status Finish(const Message* last = nullptr);

  // Whether this try has got further than any before it.
  bool made_progress() const { return made_progress_; }

  // Whether the failure is the sink's or its own, so that another try is of no use.
  bool has_failed() const { return has_failed_; }

 private:
  Status Deliver(const Message& message);
  Status DeliverHeld(bool remember);
  Status Changed();

  size_t most_held_bytes_;
  std::function<Status(const Message&)> sink_;
  std::string token_;
  std::vector<std::unique_ptr<Message>> held_;
  size_t held_bytes_ = 0;

  // These three count from `token_`.
  std::vector<uint64_t> delivered_;  // The checksums of the messages that the sink has got.
  size_t received_ = 0;              // In this try.
  size_t most_received_ = 0;         // In any.

  bool made_progress_ = false;
  bool has_failed_ = false;
};

}  // namespace past
