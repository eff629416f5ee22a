// Bulk-synchronous programs on the partitions of a graph, after the subgraph-centric model of Simmhan et al.
//
// A job's *master* gives orders. Each order begins a *timestep*: the partitions that got it compute and send each other
// messages, those that got messages compute in the next *superstep*, and so on until none is sent. What the partitions
// report goes to the master. A program is a class with one instance for each partition, which lasts for the whole job:
//
//   static constexpr std::string_view kName;
//   using Order = ...;  using Message = ...;  using Report = ...;   // Plain structs; see query/shard/serialize.h.
//   Status Begin(const Order&, Superstep<Program>&);
//   Status Compute(std::span<const Message>, Superstep<Program>&);   // Only if it has messages.
//
// So timesteps may be independent, or depend on the ones before through the program's state, or be merged by a last
// order. The same code runs on one worker and on many. Orders and messages come from other workers, so check them.
#pragma once

#include <span>

#include "bsp/runner.h"
#include "query/shard/serialize.h"

namespace past::bsp {

inline Status MalformedMessage() { return Error(StatusCode::kInternal, "a worker sent a malformed message"); }

// Appends the records that lie one after another in `bytes`.
template <typename Record>
Status ParseRecords(std::string_view bytes, std::vector<Record>& records) {
  ByteReader in(bytes);
  while (in.ok() && !in.done()) query::Deserialize(in, records.emplace_back());
  return in.ok() ? OkStatus() : MalformedMessage();
}

// What a program can do during one superstep.
template <typename Program>
class Superstep {
 public:
  Superstep(Output& output, query::QueryContext& context) : output_(output), context_(context) {}

  query::QueryContext& context() const { return context_; }

  void Send(uint32_t partition, const auto& message) {
    query::Serialize<typename Program::Message>(message, output_.messages[partition]);
  }
  void Broadcast(const auto& message) { query::Serialize<typename Program::Message>(message, output_.broadcast); }
  void Report(const auto& report) { query::Serialize<typename Program::Report>(report, output_.reports); }

  size_t report_bytes() const { return output_.reports.size(); }

 private:
  Output& output_;
  query::QueryContext& context_;
};

template <typename Program>
class TypedTask final : public Task {
 public:
  explicit TypedTask(auto&&... arguments) : program_(std::forward<decltype(arguments)>(arguments)...) {}

  Status Run(const Input& input, Output& output, query::QueryContext& context) override {
    Superstep<Program> step(output, context);
    if (input.order) {
      std::vector<typename Program::Order> orders;
      PAST_RETURN_IF_ERROR(ParseRecords(*input.order, orders));
      PAST_RETURN_IF_ERROR(orders.size() == 1 ? program_.Begin(orders[0], step) : MalformedMessage());
    }
    if constexpr (requires { typename Program::Message; }) {
      std::vector<typename Program::Message> messages;
      for (const std::string& bytes : input.messages) PAST_RETURN_IF_ERROR(ParseRecords(bytes, messages));
      if (!messages.empty()) return program_.Compute(messages, step);
    }
    return OkStatus();
  }

 private:
  Program program_;
};

// Runs one timestep, in which each partition gets order_for(partition) unless that is nothing. Gives the reports.
template <typename Program, typename OrderFor>
StatusOr<std::vector<typename Program::Report>> RunEach(Runner& runner, OrderFor order_for) {
  std::vector<Input> inputs;
  for (uint32_t partition = 0; partition < runner.partitions(); ++partition) {
    if (const std::optional<typename Program::Order> order = order_for(partition))
      query::Serialize(*order, inputs.emplace_back(Input{.partition = partition}).order.emplace());
  }
  PAST_ASSIGN_OR_RETURN(std::vector<std::string> all, RunUntilQuiet(runner, Program::kName, std::move(inputs)));
  std::vector<typename Program::Report> reports;
  for (std::string& bytes : all) PAST_RETURN_IF_ERROR(ParseRecords(std::exchange(bytes, {}), reports));
  return reports;
}

// The same with one order for all.
template <typename Program>
StatusOr<std::vector<typename Program::Report>> Run(Runner& runner, const typename Program::Order& order) {
  return RunEach<Program>(runner, [&](uint32_t /*partition*/) { return order; });
}

}  // namespace past::bsp
