// Storing the edges of a topic, each exactly once.
//
// A batch is committed only after PAST has acknowledged its edges and its bad messages are durable. Whatever fails
// before that, the batch comes again, and storing an edge twice changes nothing.
#pragma once

#include <atomic>

#include "brokers/decoder.h"
#include "client/client.h"

namespace past::brokers {

class TopicLoader {
 public:
  // Any thread may read them.
  struct Counts {
    std::atomic<uint64_t> messages = 0;
    std::atomic<uint64_t> edges = 0;
    std::atomic<uint64_t> bad_messages = 0;
    std::atomic<uint64_t> lag = 0;
    std::atomic<Micros> lag_known_at = 0;
  };

  using SetAside = std::function<Status(std::span<const DeadLetter>)>;

  // A batch has about `batch_bytes` of messages at most.
  TopicLoader(Source& source, Decoder& decoder, EdgeWriter& writer, SetAside set_aside, Counts& counts,
              size_t batch_bytes)
      : source_(source),
        decoder_(decoder),
        writer_(writer),
        set_aside_(std::move(set_aside)),
        counts_(counts),
        batch_bytes_(batch_bytes) {}

  // Until `stop` is true after a batch, or with `until_end` until nothing is left in the topic.
  Status Run(const std::atomic<bool>& stop, bool until_end);

 private:
  Status FillBatch();
  Status StoreBatch();

  Source& source_;
  Decoder& decoder_;
  EdgeWriter& writer_;
  const SetAside set_aside_;
  Counts& counts_;
  const size_t batch_bytes_;
  Messages batch_;
};

}  // namespace past::brokers
