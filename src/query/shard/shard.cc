#include "query/shard/shard.h"

#include <cstdlib>
#include <map>

#include "base/text.h"

namespace past::query {
namespace {

std::map<std::string_view, KernelParser>& KernelParsers() {
  static std::map<std::string_view, KernelParser> parsers;
  return parsers;
}

}  // namespace

bool RegisterKernel(std::string_view name, KernelParser parse) noexcept {
  if (!KernelParsers().emplace(name, parse).second) std::abort();  // Two request structs have the same name.
  return true;
}

StatusOr<std::unique_ptr<KernelCall>> ParseKernelCall(std::string_view name, std::string_view request) {
  const auto parser = KernelParsers().find(name);
  if (parser == KernelParsers().end())
    return Error(StatusCode::kUnimplemented, "this worker does not know the kernel {}; upgrade it", Quoted(name));
  std::unique_ptr<KernelCall> call = parser->second(request);
  if (!call) return Invalid("the request for the kernel {} is malformed", name);
  return call;
}

}  // namespace past::query
