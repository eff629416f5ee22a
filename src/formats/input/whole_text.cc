#include "formats/input/whole_text.h"

#include "base/text.h"
#include "formats/input/containers.h"
#include "formats/input/encoding.h"

namespace past::formats {

StatusOr<std::string> ReadWholeText(const std::string& path) {
  constexpr size_t kMostMebibytes = 64;
  InputContext context;
  std::string text;
  const auto visit = [&](Input& input, FileFormat format) -> Status {
    if (format != FileFormat::kText) return Invalid("{} is neither CSV nor JSON", input.name());
    PAST_ASSIGN_OR_RETURN(const Input::Stream source, DecodeText(input.Take(), "", input.name(), context.check));
    if (!text.empty()) text.push_back('\n');
    std::string buffer(size_t{64} << 10, '\0');
    while (text.size() <= kMostMebibytes << 20) {
      PAST_ASSIGN_OR_RETURN(const size_t size, ReadSome(*source, buffer, context.check));
      if (size == 0) return OkStatus();
      text.append(buffer, 0, size);
    }
    return Invalid("{} is larger than {} MiB", input.name(), kMostMebibytes);
  };
  PAST_RETURN_IF_ERROR(ForEachInput(path, Printable(path), context, {visit, [](const std::string&) {}}));
  return text;
}

}  // namespace past::formats
