// One line of JSON Lines, as fields of text.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace past::formats {

class JsonRecord {
 public:
  // A number is its text as written, so no digit of a key is lost. An array or object is its JSON, and null is empty.
  struct Value {
    std::string_view text;
    bool is_string = false;
    bool present = false;
  };

  struct Member {
    std::string_view name;
    Value value;
  };

  // `names` must outlive this. An object within the record is opened if a name is a path into it, such as fix.lat. With
  // no names all are opened, and each is also listed as the text {}.
  //
  // A GeoJSON feature has its properties as members, `geometry` for its coordinates, and `feature.id` for its id.
  JsonRecord(std::span<const std::string> names, bool is_feature);
  ~JsonRecord();

  // Returns what is wrong with the line, if anything. kTextPadding bytes after it must be readable. The values are
  // valid until the next call, and the 8 bytes after each can be read.
  std::string Parse(std::string_view line);

  // One for each of the names.
  const Value& value(size_t column) const { return values_[column]; }

  // The members with other names.
  std::span<const Member> others() const { return others_; }

 private:
  class Parser;

  bool Place(const Member& member);

  std::span<const std::string> names_;
  std::unique_ptr<Parser> parser_;
  std::vector<Value> values_;
  std::vector<Member> others_;
  size_t guess_ = 0;
};

}  // namespace past::formats
