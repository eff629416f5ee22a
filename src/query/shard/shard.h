// What the planner asks of the data. A shard is some of a graph's addresses: one worker's, or all workers' together.
//
// A kernel is the part of a query that runs where the edges lie. It is a request struct with these functions beside it:
//
//   StatusOr<Page> Compute(const View&, const Request&, QueryContext&)        on one worker's share
//   StatusOr<Page> Merge(const Request&, std::vector<Page>&, QueryContext&)   of the pages of several workers
//   Readers ReadersOf(const Request&, const Grid&)                            without it, every worker is asked
//
// A page has a bounded size, and a request leaves no state behind. Where the whole would be too large, the page covers
// a prefix of some order and says how far it got, and the planner asks again from there. So a request can be sent again
// when the cluster changes in the middle of a query. If a request has a `layout`, the other must give the same page.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <typeinfo>
#include <vector>

#include "partition/address_set.h"
#include "partition/grid.h"
#include "query/context.h"
#include "query/filter/conditions.h"
#include "query/shard/serialize.h"

namespace past::graphstore {
class Database;
}

namespace past::query {

class KindCache;
class ObjectSet;
struct ShardSummary;
struct View;

// The workers that a request goes to.
struct Readers {
  std::optional<Layout> layout;  // One reader of each of these addresses. Without a layout, all workers that are up.
  AddressSet addresses;
  bool needs_all_partitions = false;  // Without a layout: it fails unless every owner is up.
};

// One request of any kernel, and the pages that it has got so far.
class KernelCall {
 public:
  virtual ~KernelCall() = default;

  virtual std::string_view name() const = 0;
  virtual Readers readers(const Grid& grid) const = 0;
  virtual bool needs_roads() const = 0;
  virtual std::string SerializeRequest() const = 0;

  // Null if the request has no choice of layout.
  virtual Layout* layout() = 0;

  // Each adds a page: of this worker, or from the bytes that another has sent.
  virtual Status ComputeOn(const View& view, QueryContext& context) = 0;
  virtual Status AddPage(std::string_view bytes) = 0;
  virtual void DropPages() = 0;

  // Of the first page.
  virtual std::string SerializePage() const = 0;
};

// The call that another worker has sent. It may be of any kernel that this program can ask for itself.
StatusOr<std::unique_ptr<KernelCall>> ParseKernelCall(std::string_view name, std::string_view request);

// Null for bad bytes.
using KernelParser = std::unique_ptr<KernelCall> (*)(std::string_view request);
bool RegisterKernel(std::string_view name, KernelParser parse) noexcept;

template <typename Request>
using PageOf = decltype(Compute(std::declval<const View&>(), Request(), std::declval<QueryContext&>()))::value_type;

template <typename Request>
class TypedCall final : public KernelCall {
 public:
  explicit TypedCall(Request request) : request_(std::move(request)) {}

  std::string_view name() const override { return kRegistered ? typeid(Request).name() : ""; }

  Readers readers(const Grid& grid) const override {
    if constexpr (requires { ReadersOf(request_, grid); }) return ReadersOf(request_, grid);
    return {.needs_all_partitions = true};
  }
  bool needs_roads() const override {
    if constexpr (requires { request_.needs_roads(); }) return request_.needs_roads();
    return false;
  }
  Layout* layout() override {
    if constexpr (requires { request_.layout; }) return &request_.layout;
    return nullptr;
  }

  std::string SerializeRequest() const override { return Serialized(request_); }
  std::string SerializePage() const override { return Serialized(pages_.at(0)); }

  Status ComputeOn(const View& view, QueryContext& context) override {
    PAST_ASSIGN_OR_RETURN(pages_.emplace_back(), Compute(view, request_, context));
    return OkStatus();
  }
  Status AddPage(std::string_view bytes) override {
    return Parse(bytes, pages_.emplace_back()) ? OkStatus()
                                               : Error(StatusCode::kInternal, "a worker sent a malformed page");
  }
  void DropPages() override { pages_.clear(); }

  std::vector<PageOf<Request>>& pages() { return pages_; }

  StatusOr<PageOf<Request>> Finish(QueryContext& context) {
    if (pages_.size() == 1) return std::move(pages_[0]);
    return Merge(request_, pages_, context);
  }

 private:
  static std::string Serialized(const auto& value) {
    std::string bytes;
    Serialize(value, bytes);
    return bytes;
  }
  static bool Parse(std::string_view bytes, auto& value) {
    ByteReader in(bytes);
    Deserialize(in, value);
    return in.ok() && in.done();
  }
  static std::unique_ptr<KernelCall> ParseCall(std::string_view bytes) {
    Request request;
    return Parse(bytes, request) ? std::make_unique<TypedCall>(std::move(request)) : nullptr;
  }

  // Every kernel that the program uses is registered as it starts, so there is no list to keep.
  // NOLINTNEXTLINE(readability-identifier-naming): it is a constant.
  static inline const bool kRegistered = RegisterKernel(typeid(Request).name(), &ParseCall);

  Request request_;
  std::vector<PageOf<Request>> pages_;
};

// Any number of threads may share one. Each page holds every edge that was acknowledged before the shard was made.
class Shard {
 public:
  virtual ~Shard() = default;

  template <typename Request>
  StatusOr<PageOf<Request>> Run(Request request, QueryContext& context) {
    TypedCall<Request> call(std::move(request));
    PAST_RETURN_IF_ERROR(Execute(call, context));
    return call.Finish(context);
  }

  // Adds to the call one page from each worker that the request concerns.
  virtual Status Execute(KernelCall& call, QueryContext& context) = 0;

  // From now on the shard has only the edges that also meet these conditions, whose owners must be known. Do not call
  // it while other threads use the shard.
  virtual void Narrow(const Conditions& conditions) = 0;

  // From now on the shard has only the edges of these objects, under the same terms. Call it at most once.
  virtual void NarrowTo(std::shared_ptr<const ObjectSet> objects) { only_ = std::move(objects); }
  const std::shared_ptr<const ObjectSet>& only() const { return only_; }  // Null unless that was called.

  // For the cost model. It may be a little out of date.
  virtual ShardSummary Summary() = 0;

  // Whether a request may have to wait for other workers.
  virtual bool is_remote() const = 0;

  KindCache* kind_cache = nullptr;          // Where the answers to a KindRequest are remembered, if anywhere,
  uint64_t graph_id = 0;                    // and under which graph.
  graphstore::Database* scratch = nullptr;  // Where this worker may put temporary files, if anywhere.

 private:
  std::shared_ptr<const ObjectSet> only_;
};

}  // namespace past::query
