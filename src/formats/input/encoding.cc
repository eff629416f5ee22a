#include "formats/input/encoding.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include <iconv.h>

#include "base/text.h"

namespace past::formats {
namespace {

using std::string_view_literals::operator""sv;

struct ByteOrderMark {
  std::string_view bytes;
  const char* encoding;
};

constexpr auto kByteOrderMarks = std::to_array<ByteOrderMark>({{"\xEF\xBB\xBF", ""},
                                                               {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                               {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                               {"\xFF\xFE", "UTF-16LE"},
                                                               {"\xFE\xFF", "UTF-16BE"}});

class IconvSource final : public RewritingSource {
 public:
  IconvSource(std::unique_ptr<ByteSource> source, iconv_t handle, std::string encoding, std::string name)
      : RewritingSource(std::move(source)), handle_(handle), encoding_(std::move(encoding)), name_(std::move(name)) {}
  ~IconvSource() override { iconv_close(handle_); }

 private:
  Status Rewrite(std::string_view piece, std::string& out) override {
    if (piece.empty() && !pending_.empty())
      return Invalid("{}: the {} text is cut short; copy the file again", name_, Printable(encoding_));
    pending_ += piece;
    constexpr size_t kMostGrowth = 12;  // One byte of TSCII can be four characters.
    out.resize(kMostGrowth * (pending_.size() + 1));
    char* from = pending_.data();
    char* to = out.data();
    size_t left = pending_.size();
    size_t room = out.size();
    while (iconv(handle_, &from, &left, &to, &room) == static_cast<size_t>(-1) && errno == EILSEQ && left > 0) {
      const size_t skipped = std::min<size_t>(Lowercase(encoding_).starts_with("utf-16") ? 2 : 1, left);
      *to++ = '\xFF';
      --room;
      from += skipped;
      left -= skipped;
    }
    pending_.erase(0, pending_.size() - left);
    out.resize(out.size() - room);
    return OkStatus();
  }

  iconv_t handle_;
  std::string encoding_;
  std::string name_;
  std::string pending_;  // The start of a character.
};

}  // namespace

StatusOr<std::unique_ptr<ByteSource>> DecodeText(std::unique_ptr<ByteSource> source, const std::string& encoding,
                                                 const std::string& name, const ReadCheck& check) {
  auto text = std::make_unique<PeekedSource>(std::move(source));
  PAST_ASSIGN_OR_RETURN(const std::string_view head, text->Peek(4, check));
  const auto* const mark =
      std::ranges::find_if(kByteOrderMarks, [&](const ByteOrderMark& each) { return head.starts_with(each.bytes); });
  const std::string from = mark == kByteOrderMarks.end() ? encoding : mark->encoding;
  if (mark != kByteOrderMarks.end()) text->Skip(mark->bytes.size());
  if (from.empty()) return text;
  iconv_t handle = iconv_open("UTF-8", from.c_str());
  if (reinterpret_cast<intptr_t>(handle) == -1) {
    return Invalid("{}", Advice("{}: this system knows no encoding {}; `iconv --list` has the names for {encoding}",
                                name, Quoted(from)));
  }
  return std::make_unique<IconvSource>(std::move(text), handle, from, name);
}

}  // namespace past::formats
