// Where the supersteps of a job run, and the bytes in which their messages travel. program.h gives these types.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "query/context.h"

namespace past::bsp {

// What one partition gets in a superstep. Each string of `messages` has all those of one sender.
struct Input {
  uint32_t partition = 0;
  std::optional<std::string> order;
  std::vector<std::string> messages;
};

struct Output {
  uint32_t partition = 0;
  std::map<uint32_t, std::string> messages;  // By the partition that they go to.
  std::string broadcast;
  std::string reports;
};

// One program on one partition. It keeps its state from one superstep to the next.
class Task {
 public:
  virtual ~Task() = default;
  virtual Status Run(const Input& input, Output& output, query::QueryContext& context) = 0;
};

// Runs the supersteps of one job, wherever its partitions are. For one thread.
class Runner {
 public:
  virtual ~Runner() = default;

  virtual size_t partitions() const = 0;

  // Gives an output for each input, in any order. No two inputs may be for one partition.
  virtual StatusOr<std::vector<Output>> Superstep(std::string_view program, std::vector<Input> inputs) = 0;
};

// The tasks of one job in this process. Each is made when it first has an input. For one thread at a time.
class TaskSet {
 public:
  using Factory = std::function<StatusOr<std::unique_ptr<Task>>(std::string_view program, uint32_t partition)>;

  explicit TaskSet(Factory factory) : factory_(std::move(factory)) {}

  // Runs at most `threads` tasks side by side, or with 0 one for each core. They may wait for the network.
  StatusOr<std::vector<Output>> Superstep(std::string_view program, const std::vector<Input>& inputs, size_t threads,
                                          query::QueryContext& context);

 private:
  const Factory factory_;
  std::map<std::pair<std::string, uint32_t>, std::unique_ptr<Task>> tasks_;
};

// Runs supersteps from `inputs` on, until one sends no message. Gives the reports, by superstep and partition.
StatusOr<std::vector<std::string>> RunUntilQuiet(Runner& runner, std::string_view program, std::vector<Input> inputs);

}  // namespace past::bsp
