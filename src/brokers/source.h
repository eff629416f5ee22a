// A topic of a message broker, as a loader reads it.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/status.h"

namespace past::brokers {

struct SourceOptions {
  std::vector<std::string> servers;  // Each HOST:PORT.
  std::string topic;                 // For NATS, a stream.
  std::string consumer;              // Loaders with one name share the topic, and a position in it.
  std::string dead_letters;          // A topic, or for NATS a subject. It may be empty.

  bool tls = false;
  std::string ca;  // These are paths. Without this one, the system's authorities are trusted.
  std::string cert;
  std::string key;
  std::string credentials;  // Of a NATS user.
  std::string user;
  std::string password;
  std::string sasl;  // Kafka's mechanism.
};

// Some messages, in one buffer.
class Messages {
 public:
  void Add(std::string_view payload) { ends_.push_back((bytes_ += payload).size()); }
  void Clear() {
    bytes_.clear();
    ends_.clear();
  }

  size_t size() const { return ends_.size(); }
  size_t bytes() const { return bytes_.size(); }
  std::string_view operator[](size_t i) const {
    const size_t begin = i == 0 ? 0 : ends_[i - 1];
    return std::string_view(bytes_).substr(begin, ends_[i] - begin);
  }

 private:
  std::string bytes_;
  std::vector<size_t> ends_;
};

struct DeadLetter {
  std::string origin;  // As Source::OriginOf gives it.
  std::string reason;
  std::string_view payload;
};

// Messages come in batches. Each batch comes again, here or to another loader, until it has been committed. For one
// thread. It reconnects by itself, so a failure of any call will last.
class Source {
 public:
  virtual ~Source() = default;

  // Adds to the batch what comes within a moment, which may be nothing. It adds about a megabyte at most.
  virtual Status Fetch(Messages& batch) = 0;

  // Where a message of the batch is in the topic.
  virtual std::string OriginOf(size_t message) const = 0;

  // Returns once the broker has stored them in the topic for dead letters.
  virtual Status Publish(std::span<const DeadLetter> letters) = 0;

  // Ends the batch. If the broker does not learn of it, the messages come again.
  virtual void Commit() = 0;

  // The messages that are still to be committed, as far as is known. Nothing before it has its share of the topic.
  virtual std::optional<uint64_t> Lag() = 0;
};

// How long Fetch waits, and how long a broker may take to answer.
constexpr std::chrono::milliseconds kFetchWait{50};
constexpr std::chrono::milliseconds kBrokerTimeout{10'000};

// They fail if the broker cannot be reached, refuses the user, or lacks the topic.
StatusOr<std::unique_ptr<Source>> OpenKafka(const SourceOptions& options);
StatusOr<std::unique_ptr<Source>> OpenNats(const SourceOptions& options);

}  // namespace past::brokers
