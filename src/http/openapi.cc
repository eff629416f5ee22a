#include "http/openapi.h"

#include <nlohmann/json.hpp>

#include "http/load_route.h"

namespace past::http {
namespace {

using Json = nlohmann::ordered_json;

Json SchemaOf(const Flag& flag) {
  Json schema = {{"type", flag.is_switch() ? "boolean" : "string"}};
  if (flag.value == api::kCount) schema = {{"type", "integer"}, {"minimum", 0}};
  if (flag.value == api::kNumber || flag.value == api::kDensity) schema = {{"type", "number"}};
  if (!flag.default_value.empty())
    schema["default"] = schema["type"] == "string" ? Json(flag.default_value) : Json::parse(flag.default_value);
  return flag.is_repeatable() ? Json{{"type", "array"}, {"items", schema}} : schema;
}

Json ParameterList(const Flags& flags) {
  Json list = Json::array();
  for (const Flag& flag : flags) {
    // The command line's default goes by the terminal.
    const std::string_view help =
        flag.name == "--format" ? "json, csv, geojson, parquet, arrow or table (default: json)" : flag.help;
    list.push_back({{"name", flag.parameter()},
                    {"in", "query"},
                    {"description", help},
                    {"required", flag.is_required()},
                    {"schema", SchemaOf(flag)}});
  }
  return list;
}

// Properties of edges, locations or objects may follow the columns. An empty cell is null.
Json RowSchema(const api::Operation& operation) {
  Json schema = {{"title", operation.rpc}, {"type", "object"}};
  for (const api::Column& column : operation.AllColumns()) {
    const bool is_string = column.type == api::Column::Type::kText || column.type == api::Column::Type::kTime;
    Json& property = schema["properties"][column.name] = {
        {"type", Json::array({is_string ? "string" : NameOf(column.type), "null"})}};
    if (column.type == api::Column::Type::kTime) property["format"] = "date-time";
    if (!column.condition.empty()) property["description"] = fmt::format("Only {}", column.condition);
  }
  return schema;
}

Json Responses(std::string_view description, Json content) {
  return {{"200", {{"description", description}, {"content", std::move(content)}}},
          {"default", {{"$ref", "#/components/responses/Error"}}}};
}

Json CommandRoute(const Command& command) {
  Json rows = Json::array();
  for (const api::Operation* operation : command.operations) rows.push_back(RowSchema(*operation));
  const Json content = {{"application/x-ndjson", {{"schema", rows.size() == 1 ? rows[0] : Json{{"anyOf", rows}}}}},
                        {"text/csv", Json::object()},
                        {"application/geo+json", Json::object()},
                        {"application/vnd.apache.parquet", Json::object()},
                        {"application/vnd.apache.arrow.stream", Json::object()},
                        {"text/plain", Json::object()}};
  return {
      {"operationId", command.operations[0]->rpc},
      {"summary", command.summary},
      {"parameters", ParameterList(ParametersOf(command))},
      {"responses", command.media_type.empty() ? Responses("One row a line, in the format that was asked for", content)
                                               : Responses("One document", {{command.media_type, Json::object()}})}};
}

Json PostRoute(const Upload& upload) {
  return {{"operationId", upload.operation_id},
          {"summary", upload.command.summary},
          {"parameters", ParameterList(ParametersOf(upload.command) + upload.flags)},
          {"requestBody", {{"required", true}, {"content", {{"application/octet-stream", Json::object()}}}}},
          {"responses", Responses("A report with notes, rows and rejects",
                                  {{"application/json", {{"schema", {{"type", "object"}}}}}})}};
}

}  // namespace

std::string OpenApiDocument() {
  const Json text = {{"type", "string"}};
  const Json failure = {{"type", "object"},
                        {"required", Json::array({"code", "message"})},
                        {"properties",
                         {{"code", text},
                          {"message", text},
                          {"reason", text},
                          {"parameter", text},
                          {"parts", {{"type", "array"}, {"items", text}}}}}};
  const Json error = {
      {"description", "The request failed"},
      {"content", {{"application/json", {{"schema", {{"type", "object"}, {"properties", {{"error", failure}}}}}}}}}};
  Json document = {{"openapi", "3.1.0"},
                   {"info", {{"title", "PAST"}, {"version", "1"}}},
                   {"security", Json::array({Json::object(), {{"token", Json::array()}}})},
                   {"components",
                    {{"securitySchemes", {{"token", {{"type", "http"}, {"scheme", "bearer"}}}}},
                     {"responses", {{"Error", error}}}}}};
  for (const Upload& upload : Uploads()) document["paths"][PathOf(upload.command)]["post"] = PostRoute(upload);
  for (const Command& command : commands::DataCommands()) {
    if (command.http) document["paths"][PathOf(command)][command.post ? "post" : "get"] = CommandRoute(command);
  }
  document["paths"][fmt::format("{}about", kApiPrefix)]["get"] = {
      {"operationId", "About"},
      {"summary", "The server's version, the token's name, and the console's map tiles"},
      {"responses",
       Responses("version, who, tiles and tiles_credit", {{"application/json", {{"schema", {{"type", "object"}}}}}})}};
  return document.dump(1) + "\n";
}

}  // namespace past::http
