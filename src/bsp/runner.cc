#include "bsp/runner.h"

#include <atomic>

#include "base/parallel.h"

namespace past::bsp {
namespace {

// Sorts the messages of one superstep into the inputs of the next.
StatusOr<std::vector<Input>> Shuffle(std::vector<Output>& outputs, size_t partitions) {
  std::map<uint32_t, std::vector<std::string>> inboxes;
  for (Output& output : outputs) {
    for (auto& [to, messages] : output.messages) {
      if (to >= partitions) return Error(StatusCode::kInternal, "a message is for partition {} of {}", to, partitions);
      inboxes[to].push_back(std::move(messages));
    }
    for (uint32_t to = 0; to < partitions && !output.broadcast.empty(); ++to) inboxes[to].push_back(output.broadcast);
  }
  std::vector<Input> inputs;
  inputs.reserve(inboxes.size());
  for (auto& [partition, messages] : inboxes)
    inputs.push_back({.partition = partition, .messages = std::move(messages)});
  return inputs;
}

}  // namespace

StatusOr<std::vector<Output>> TaskSet::Superstep(std::string_view program, const std::vector<Input>& inputs,
                                                 size_t threads, query::QueryContext& context) {
  std::vector<std::unique_ptr<Task>*> tasks;
  std::set<uint32_t> seen;
  for (const Input& input : inputs) {
    if (!seen.insert(input.partition).second) return Invalid("partition {} has two inputs", input.partition);
    tasks.push_back(&tasks_[{std::string(program), input.partition}]);
  }
  std::vector<Output> outputs(inputs.size());
  std::atomic<size_t> next = 0;
  const auto work = [&](size_t /*thread*/) -> Status {
    for (size_t i = next++; i < inputs.size(); i = next++) {
      PAST_RETURN_IF_ERROR(context.stop().Check());
      std::unique_ptr<Task>& task = *tasks[i];
      if (!task) {
        PAST_ASSIGN_OR_RETURN(task, factory_(program, inputs[i].partition));
      }
      outputs[i].partition = inputs[i].partition;
      PAST_RETURN_IF_ERROR(task->Run(inputs[i], outputs[i], context));
    }
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(ParallelForBlocking(std::min(inputs.size(), threads == 0 ? CoreCount() : threads), work));
  return outputs;
}

StatusOr<std::vector<std::string>> RunUntilQuiet(Runner& runner, std::string_view program, std::vector<Input> inputs) {
  std::vector<std::string> reports;
  while (!inputs.empty()) {
    PAST_ASSIGN_OR_RETURN(std::vector<Output> outputs, runner.Superstep(program, std::move(inputs)));
    std::ranges::sort(outputs, {}, &Output::partition);
    for (Output& output : outputs) {
      if (!output.reports.empty()) reports.push_back(std::move(output.reports));
    }
    PAST_ASSIGN_OR_RETURN(inputs, Shuffle(outputs, runner.partitions()));
  }
  return reports;
}

}  // namespace past::bsp
