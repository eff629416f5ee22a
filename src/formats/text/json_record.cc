#include "formats/text/json_record.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <set>

#include <fmt/core.h>
#include <simdjson.h>

#include "base/text.h"
#include "formats/text/splitter.h"

namespace past::formats {
namespace {

namespace json = simdjson::ondemand;

static_assert(kTextPadding >= simdjson::SIMDJSON_PADDING);

simdjson::error_code ReadValue(json::value value, JsonRecord::Value& out) {
  auto type = json::json_type::null;
  if (const auto error = value.type().get(type); error != simdjson::SUCCESS) return error;
  out.present = true;
  out.is_string = type == json::json_type::string;
  if (out.is_string) return value.get_string().get(out.text);
  if (type == json::json_type::object || type == json::json_type::array) {
    return simdjson::to_json_string(value).get(out.text);
  }
  out.text = Trim(value.raw_json_token());
  if (type == json::json_type::number) {
    // The parser has looked at the first character only.
    const auto is_numeric = [](char c) {
      return IsDigit(c) || c == '.' || c == '-' || c == '+' || c == 'e' || c == 'E';
    };
    return std::ranges::all_of(out.text, is_numeric) && IsDigit(out.text.back()) ? simdjson::SUCCESS
                                                                                 : simdjson::NUMBER_ERROR;
  }
  if (out.text == "true" || out.text == "false") return simdjson::SUCCESS;
  if (out.text != "null") return simdjson::TAPE_ERROR;
  out.text = {};
  return simdjson::SUCCESS;
}

}  // namespace

class JsonRecord::Parser {
 public:
  Parser(JsonRecord& record, bool is_feature) : record_(record), is_feature_(is_feature) {
    for (const std::string& name : record.names_) {
      for (size_t dot = name.find('.'); dot != std::string::npos; dot = name.find('.', dot + 1))
        opened_.insert(name.substr(0, dot));
    }
  }

  std::string Parse(std::string_view line) {
    paths_in_use_ = 0;
    repeated_.reset();
    json::document document;
    json::object object;
    auto error = parser_.iterate(line.data(), line.size(), line.size() + kTextPadding).get(document);
    if (error == simdjson::SUCCESS) error = document.get_object().get(object);
    if (error == simdjson::SUCCESS) error = ReadMembers(object, is_feature_ ? Level::kFeature : Level::kRecord, "", 0);
    // current_location() succeeds only if text follows the object.
    if (error != simdjson::SUCCESS || document.current_location().error() == simdjson::SUCCESS)
      return "the line is not one well-formed JSON object";
    return repeated_ ? fmt::format("the object has {} twice", Quoted(*repeated_)) : "";
  }

 private:
  enum class Level : uint8_t { kRecord, kFeature, kGeometry };
  static constexpr int kDeepest = 8;

  // NOLINTBEGIN(misc-no-recursion): kDeepest bounds it.
  simdjson::error_code ReadMembers(json::object& object, Level level, std::string_view parent, int depth) {
    for (auto result : object) {
      json::field field;
      std::string_view name;
      auto error = std::move(result).get(field);
      if (error == simdjson::SUCCESS) error = field.unescaped_key().get(name);
      if (error == simdjson::SUCCESS) {
        error = level == Level::kRecord ? ReadMember(field.value(), PathOf(parent, name), depth)
                                        : ReadPartOfFeature(field.value(), level, name);
      }
      if (error != simdjson::SUCCESS) return error;
    }
    return simdjson::SUCCESS;
  }

  simdjson::error_code ReadPartOfFeature(json::value value, Level level, std::string_view name) {
    if (level == Level::kGeometry)
      return name == "coordinates" ? ReadMember(value, "geometry", kDeepest) : simdjson::SUCCESS;
    if (name == "type" || name == "bbox") return simdjson::SUCCESS;
    if (name != "geometry" && name != "properties") return ReadMember(value, name == "id" ? "feature.id" : name, 1);
    json::object object;
    if (value.get_object().get(object) != simdjson::SUCCESS) return simdjson::SUCCESS;
    return ReadMembers(object, name == "geometry" ? Level::kGeometry : Level::kRecord, "", 1);
  }

  simdjson::error_code ReadMember(json::value value, std::string_view name, int depth) {
    Member member{.name = name};
    const bool opens_all = record_.names_.empty();
    json::object object;
    if ((opens_all || !opened_.empty()) && depth < kDeepest && value.raw_json_token().starts_with('{') &&
        (opens_all || opened_.contains(name)) && value.get_object().get(object) == simdjson::SUCCESS) {
      if (opens_all) record_.Place({name, {.text = "{}", .present = true}});
      return ReadMembers(object, Level::kRecord, name, depth + 1);
    }
    const auto error = ReadValue(value, member.value);
    if (!record_.Place(member)) repeated_ = name;
    return error;
  }
  // NOLINTEND(misc-no-recursion)

  std::string_view PathOf(std::string_view parent, std::string_view name) {
    if (parent.empty()) return is_feature_ && name == "geometry" ? "property.geometry" : name;
    if (paths_in_use_ == paths_.size()) paths_.emplace_back();
    return paths_[paths_in_use_++].assign(parent).append(".").append(name);
  }

  JsonRecord& record_;
  const bool is_feature_;
  std::set<std::string, std::less<>> opened_;
  json::parser parser_;
  std::deque<std::string> paths_;
  size_t paths_in_use_ = 0;
  std::optional<std::string_view> repeated_;
};

JsonRecord::JsonRecord(std::span<const std::string> names, bool is_feature)
    : names_(names), parser_(std::make_unique<Parser>(*this, is_feature)), values_(names.size()) {}

JsonRecord::~JsonRecord() = default;

std::string JsonRecord::Parse(std::string_view line) {
  std::ranges::fill(values_, Value{});
  others_.clear();
  guess_ = 0;
  return parser_->Parse(line);
}

// Lines mostly have their members in one order, so the column after the last is tried first.
bool JsonRecord::Place(const Member& member) {
  if (guess_ >= names_.size() || names_[guess_] != member.name) {
    guess_ = static_cast<size_t>(std::ranges::find(names_, member.name) - names_.begin());
  }
  if (guess_ == names_.size()) {
    others_.push_back(member);
    return true;
  }
  if (values_[guess_].present) return false;
  values_[guess_++] = member.value;
  return true;
}

}  // namespace past::formats
