// What every query on edges goes through after its admission: its memory, its plan, its explanation and its messages.
#pragma once

#include <absl/functional/function_ref.h>

#include "query/planner.h"
#include "worker/service/handlers.h"

namespace past::worker {

// Gives `ask` a planner for the graph within the request's scope. It explains, counts and, if it is slow, logs the
// query.
Status RunPlanned(const Services& services, const Executor& executor, const Call& call,
                  absl::FunctionRef<Status(query::Planner&)> ask);

// Puts the edges of an answer into the call's messages. A message that ends between two ranks of `order` gets a resume
// token, if the operation has them. `sent` is where the answer begins.
EdgeAnswer EdgesInto(const Call& call, query::Order order, const query::ResumePoint& sent);

// Puts the rows of an answer into the call's messages, by the operation's columns.
class RowWriter {
 public:
  // With `sent`, the rows are one for each object, by key, and each message but the last gets a resume token.
  explicit RowWriter(const Call& call, const query::ResumePoint* sent = nullptr);

  template <typename Row>
  Sink<std::vector<Row>> sink() {
    return [this](const std::vector<Row>& rows) -> Status {
      for (const Row& row : rows) {
        PAST_RETURN_IF_ERROR(SendIfFull());
        *static_cast<Row*>(row_.get()) = row;
        AddRow();
        if constexpr (requires { row.object; }) {
          if (reached_) reached_->last_object = row.object;
        }
      }
      return OkStatus();
    };
  }

 private:
  Status SendIfFull();
  void AddRow();

  const Call& call_;
  std::shared_ptr<void> row_;
  api::Columns columns_{api::Columns::Use::kWire};
  std::unique_ptr<wire::Binding> binding_;
  std::function<size_t()> write_;
  std::optional<query::ResumePoint> reached_;
  size_t bytes_ = 0;
};

// Handles a query of rows by answer(planner, request, sink).
template <typename Op, typename Answer>
void HandleRows(const Services& services, Executor& executor, Answer answer) {
  executor.Handle<Op>([&services, &executor, answer](const Call& call) {
    return RunPlanned(services, executor, call, [&](query::Planner& planner) {
      const typename Op::Request& request = call.request<Op>();
      bool resumable = call.operation.resumable;  // NOLINT(misc-const-correctness): it is set again for some requests.
      if constexpr (requires { request.rank; }) resumable = resumable && !request.rank;
      if constexpr (requires { request.like; }) resumable = resumable && request.like.empty();
      RowWriter writer(call, resumable ? &planner.resume_point() : nullptr);
      return std::invoke(answer, planner, request, writer.sink<typename Op::Row>());
    });
  });
}

}  // namespace past::worker
