#include "formats/text/json_record.h"

#include <algorithm>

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

std::string Malformed(simdjson::error_code error) {
  if (error == simdjson::UTF8_ERROR) return "the line is not UTF-8; save the text in that encoding";
  return "the line is not one well-formed JSON object";
}

}  // namespace

struct JsonRecord::Parser {
  json::parser parser;
};

JsonRecord::JsonRecord(std::span<const std::string> names)
    : names_(names), parser_(std::make_unique<Parser>()), values_(names.size()) {}

JsonRecord::~JsonRecord() = default;

std::string JsonRecord::Parse(std::string_view line) {
  std::ranges::fill(values_, Value{});
  others_.clear();
  json::document document;
  json::object object;
  auto error = parser_->parser.iterate(line.data(), line.size(), line.size() + kTextPadding).get(document);
  if (error == simdjson::SUCCESS) error = document.get_object().get(object);
  if (error != simdjson::SUCCESS) return Malformed(error);

  size_t guess = 0;
  for (auto result : object) {
    json::field field;
    Member member;
    error = std::move(result).get(field);
    if (error == simdjson::SUCCESS) error = field.unescaped_key().get(member.name);
    if (error == simdjson::SUCCESS) error = ReadValue(field.value(), member.value);
    if (error != simdjson::SUCCESS) return Malformed(error);
    if (!Place(member, guess)) return fmt::format("the object has {} twice", Quoted(member.name));
  }
  // current_location() succeeds only if text follows the object.
  return document.current_location().error() == simdjson::SUCCESS ? Malformed(simdjson::TAPE_ERROR) : "";
}

// Lines mostly have their members in one order, so the column after the last is tried first.
bool JsonRecord::Place(const Member& member, size_t& guess) {
  if (guess >= names_.size() || names_[guess] != member.name) {
    guess = static_cast<size_t>(std::ranges::find(names_, member.name) - names_.begin());
  }
  if (guess == names_.size()) {
    others_.push_back(member);
    return true;
  }
  if (values_[guess].present) return false;
  values_[guess++] = member.value;
  return true;
}

}  // namespace past::formats
