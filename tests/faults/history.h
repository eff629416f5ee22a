// What the clients of a hunt have done, and so what an answer must have and may have.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <optional>

#include "model/removals.h"
#include "support/edges.h"

namespace past {

// Every edge has a time of its own. Any number of threads may share it.
class History {
 public:
  using Moment = uint64_t;
  Moment Now() { return ++clock_; }

  // Call the second only after success. What has failed may still take effect at any time.
  void Sending(std::span<const Edge> edges);
  void Acknowledged(std::span<const Edge> edges);
  size_t Erasing(const EraseQuery& query);
  void Erased(size_t number);

  // For the answer to a query that began at `began` and has just ended, about one object or, without one, all. It says
  // which rule the answer breaks, if any.
  std::optional<std::string> Check(const std::string& object, std::span<const Edge> answer, Moment began);

 private:
  static constexpr Moment kNever = ~Moment{0};

  struct Span {
    Moment began = 0;
    Moment ended = kNever;
  };
  struct Sent {
    Edge edge;
    Span write;
  };

  std::optional<std::string> JudgeEdge(const Sent& sent, bool found, Moment began) const;

  std::atomic<Moment> clock_ = 0;
  std::mutex mutex_;
  std::map<std::string, std::map<Micros, Sent>> edges_;
  std::vector<std::pair<EraseQuery, Span>> erasures_;
};

}  // namespace past
