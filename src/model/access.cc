#include "model/access.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "model/graph.h"

namespace past {

std::string_view NameOf(Right right) {
  constexpr std::array<std::string_view, 4> kNames = {"read", "write", "admin", "monitor"};
  return kNames[static_cast<size_t>(right)];
}

bool Rights::Allow(Right right, std::string_view graph) const {
  const auto covers = [&](const Graphs& graphs) { return graphs.contains(graph) || graphs.contains(kAllGraphs); };
  return covers(admin) || (right == Right::kRead && covers(read)) || (right == Right::kWrite && covers(write)) ||
         (right == Right::kMonitor && monitor);
}

Status CheckToken(const Token& token) {
  constexpr size_t kMostGraphs = 1000;
  if (!CheckGraphName(token.name).ok())
    return Invalid("{} is not a name for a token; use 1 to 128 letters, digits, '-', '_' and '.'", Quoted(token.name));
  if (token.rights == Rights())
    return Invalid("{}", Advice("give the token a right, with {read}, {write}, {admin} or {monitor}"));
  if (token.expires < kFirstTime || token.expires > kEndOfTime) return Invalid("a token must expire by the year 9999");
  if (token.look_back < 0 || token.look_back > kEndOfTime) return Invalid("the look-back is out of range");
  if (token.look_back != 0 && !token.rights.admin.empty())
    return Invalid("{}",
                   Advice("an admin can reach all edges through a backup, so give either {admin} or {look-back}"));
  for (const Rights::Graphs* graphs : {&token.rights.read, &token.rights.write, &token.rights.admin}) {
    if (graphs->size() > kMostGraphs) return Invalid("a right may name {} graphs at most, or * for all", kMostGraphs);
    for (const std::string& graph : *graphs) {
      if (graph != kAllGraphs) PAST_RETURN_IF_ERROR(CheckGraphName(graph));
    }
  }
  return OkStatus();
}

Status CheckPurpose(std::string_view purpose) {
  constexpr size_t kLongest = 500;
  const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' '; };
  if (purpose.size() <= kLongest && IsUtf8(purpose) && std::ranges::none_of(purpose, is_control)) return OkStatus();
  return Invalid("a purpose is one line of UTF-8, of at most {} bytes", kLongest);
}

}  // namespace past
