#include "formats/columnar/arrow_arrays.h"

#include <algorithm>
#include <cstring>
#include <functional>

#include <fmt/format.h>
#include <lz4frame.h>
#include <zstd.h>

#include "base/bytes.h"
#include "base/text.h"
#include "formats/values.h"

namespace past::formats {
namespace {

Status Malformed() { return Invalid("its buffers do not fit its schema"); }

bool Decompress(ipc::Codec codec, std::string_view from, std::string& to) {
  if (codec == ipc::Codec::Zstd) return ZSTD_decompress(to.data(), to.size(), from.data(), from.size()) == to.size();
  LZ4F_dctx* context = nullptr;
  size_t written = to.size();
  size_t read = from.size();
  const bool whole = LZ4F_createDecompressionContext(&context, LZ4F_VERSION) == 0 &&
                     LZ4F_decompress(context, to.data(), &written, from.data(), &read, nullptr) == 0;
  LZ4F_freeDecompressionContext(context);
  return whole && written == to.size();
}

// Of 1 to 8 bytes.
int64_t IntegerIn(std::string_view bytes, bool is_signed = true) {
  uint64_t word = 0;
  std::memcpy(&word, bytes.data(), bytes.size());
  const size_t unused = is_signed ? 64 - (8 * bytes.size()) : 0;
  return static_cast<int64_t>(word << unused) >> unused;
}

// A time that does not fit becomes one that is not valid.
Micros MicrosIn(int64_t count, ipc::TimeUnit unit) {
  if (unit == ipc::TimeUnit::Nanosecond) return FloorDiv(count, 1000);
  if (unit == ipc::TimeUnit::Microsecond) return count;
  const Micros scale = unit == ipc::TimeUnit::Second ? kSecond : 1000;
  return std::clamp(count, -kEndOfTime / scale, kEndOfTime / scale) * scale;
}

std::string TimeText(Micros time) {
  std::string text = "infinity            Z";
  if (IsValidTime(time)) AppendTime(text.erase(), time);
  return text;
}

std::string DecimalText(std::string_view bytes, int scale) {
  const __int128 units = bytes.size() == 16 ? Load<__int128>(bytes.data()) : IntegerIn(bytes);
  const auto magnitude = static_cast<unsigned __int128>(units);
  std::string digits = fmt::format("{:0>{}}", units < 0 ? -magnitude : magnitude, scale + 1);
  if (scale > 0) digits.insert(digits.size() - static_cast<size_t>(scale), ".");
  return (units < 0 ? "-" : "") + digits;
}

// How to read a type whose values all have one width. The width is 0 if PAST does not read the type.
struct FixedType {
  ValueType type = ValueType::kNull;
  int bits = 0;
  std::function<void(std::string_view, ValueColumn&)> add;
  bool is_word = false;  // `add` would only copy the 8 bytes.
};

FixedType IntegerType(const ipc::Int& type) {
  if (type.bit_width() > 64) return {};
  if (type.bit_width() == 64 && !type.is_signed()) {
    return {ValueType::kJson, 64,
            [](auto bytes, auto& out) { out.AddText(std::to_string(Load<uint64_t>(bytes.data()))); }};
  }
  return {ValueType::kInteger, type.bit_width(),
          [&type](auto bytes, auto& out) { out.AddInteger(IntegerIn(bytes, type.is_signed())); },
          type.bit_width() == 64};
}

FixedType FloatType(ipc::Precision precision) {
  if (precision == ipc::Precision::Double)
    return {ValueType::kFloat, 64, [](auto bytes, auto& out) { out.AddReal(Load<double>(bytes.data())); },
            /*is_word=*/true};
  if (precision != ipc::Precision::Single) return {};
  // Through its shortest decimal, so that 48.1 does not become 48.099998.
  return {ValueType::kFloat, 32,
          [](auto bytes, auto& out) { out.AddReal(ParseAngle(fmt::to_string(Load<float>(bytes.data())))); }};
}

FixedType TimeType(const ipc::Field& field) {
  if (const ipc::Timestamp* type = field.type_as_Timestamp()) {
    return {type->timezone() && type->timezone()->size() > 0 ? ValueType::kTime : ValueType::kLocalTime, 64,
            [type](auto bytes, auto& out) { out.AddInteger(MicrosIn(IntegerIn(bytes), type->unit())); },
            type->unit() == ipc::TimeUnit::Microsecond};
  }
  if (const ipc::Date* type = field.type_as_Date()) {
    const int64_t scale = type->in_milliseconds() != 0 ? 1 : kDay / 1000;
    return {ValueType::kText, scale == 1 ? 64 : 32, [scale](auto bytes, auto& out) {
              out.AddText(TimeText(MicrosIn(IntegerIn(bytes) * scale, ipc::TimeUnit::Millisecond)).substr(0, 10));
            }};
  }
  if (const ipc::Time* type = field.type_as_Time(); type && type->bit_width() <= 64) {
    return {ValueType::kText, type->bit_width(), [type](auto bytes, auto& out) {
              const std::string text = TimeText(MicrosIn(IntegerIn(bytes), type->unit()));
              out.AddText(text.substr(11, text.size() - 12));
            }};
  }
  const ipc::Duration* type = field.type_as_Duration();
  if (!type) return {};
  return {ValueType::kFloat, 64, [type](auto bytes, auto& out) {
            out.AddReal(static_cast<double>(MicrosIn(IntegerIn(bytes), type->unit())) / kSecond);
          }};
}

FixedType FixedTypeOf(const ipc::Field& field) {
  if (const ipc::Int* type = field.type_as_Int()) return IntegerType(*type);
  if (const ipc::FloatingPoint* type = field.type_as_FloatingPoint()) return FloatType(type->precision());
  if (const ipc::FixedSize* type = field.type_as_FixedSizeBinary(); type && type->size() > 0 && type->size() < 1 << 20)
    return {ValueType::kText, 8 * type->size(), [](auto bytes, auto& out) { out.AddBinary(bytes); }};
  const ipc::Decimal* type = field.type_as_Decimal();
  if (!type) return TimeType(field);
  if ((type->bit_width() > 64 && type->bit_width() != 128) || type->scale() < 0 || type->scale() > 38) return {};
  return {ValueType::kJson, type->bit_width(),
          [type](auto bytes, auto& out) { out.AddText(DecimalText(bytes, type->scale())); }};
}

bool HoldsJson(const ipc::Field& field) {
  return field.metadata() != nullptr &&
         std::any_of(field.metadata()->begin(), field.metadata()->end(), [](const ipc::KeyValue* entry) {
           return flatbuffers::GetStringView(entry->key()) == kArrowExtensionKey &&
                  flatbuffers::GetStringView(entry->value()) == kArrowJson;
         });
}

bool IsUtf8Type(const ipc::Field& field) {
  const ipc::Type type = field.type_type();
  return type == ipc::Type::Utf8 || type == ipc::Type::LargeUtf8 || type == ipc::Type::Utf8View;
}

void AddBytes(const ipc::Field& field, std::string_view bytes, ValueColumn& out) {
  IsUtf8Type(field) ? out.AddText(bytes) : out.AddBinary(bytes);
}

}  // namespace

std::string NameOf(const ipc::Field& field) { return flatbuffers::GetString(field.name()); }

std::vector<const ipc::Field*> ChildrenOf(const ipc::Field& field) {
  if (!field.children()) return {};
  return {field.children()->begin(), field.children()->end()};
}

Status ArrowArrays::Charge(uint64_t bytes) {
  if (bytes > room_) return Invalid("a batch of it needs too much memory; write it in smaller batches");
  room_ -= bytes;
  return OkStatus();
}

StatusOr<ArrowArrays::Rows> ArrowArrays::NextRows(bool has_validity) {
  if (!batch_.nodes() || nodes_ == batch_.nodes()->size()) return Malformed();
  const auto node = Load<ipc::FieldNode>(reinterpret_cast<const char*>(batch_.nodes()->Get(nodes_++)));
  if (node.length() < 0 || node.length() > INT32_MAX) return Malformed();
  Rows rows{.count = static_cast<size_t>(node.length())};
  PAST_RETURN_IF_ERROR(Charge(rows.count * 2 * sizeof(uint64_t)));
  if (!has_validity) return rows;
  PAST_ASSIGN_OR_RETURN(const std::string_view validity, NextBuffer(node.null_count() == 0 ? 0 : rows.count, 1));
  if (node.null_count() != 0) rows.validity = validity;
  return rows;
}

// It has room for at least `count` values.
StatusOr<std::string_view> ArrowArrays::NextBuffer(size_t count, size_t bits_each) {
  if (!batch_.buffers() || buffers_ == batch_.buffers()->size()) return Malformed();
  const auto buffer = Load<ipc::Buffer>(reinterpret_cast<const char*>(batch_.buffers()->Get(buffers_++)));
  const auto offset = static_cast<size_t>(buffer.offset());
  const auto length = static_cast<size_t>(buffer.length());
  if (offset > body_.size() || length > body_.size() - offset) return Malformed();
  std::string_view bytes = body_.substr(offset, length);
  if (batch_.compression() && bytes.size() >= sizeof(int64_t)) {
    const auto size = Load<uint64_t>(bytes.data());
    bytes.remove_prefix(sizeof size);
    if (size != UINT64_MAX && size != 0) {
      PAST_RETURN_IF_ERROR(Charge(size));
      if (!Decompress(batch_.compression()->codec(), bytes, decompressed_.emplace_back(size, '\0'))) return Malformed();
      bytes = decompressed_.back();
    }
  }
  if (bytes.size() * 8 < count * bits_each) return Malformed();
  return bytes;
}

// One more than there are rows, in ascending order.
StatusOr<std::vector<size_t>> ArrowArrays::NextOffsets(size_t rows, size_t width) {
  PAST_ASSIGN_OR_RETURN(const std::string_view bytes, NextBuffer(rows == 0 ? 0 : rows + 1, 8 * width));
  std::vector<size_t> offsets(rows + 1);
  for (size_t i = 0; rows > 0 && i <= rows; ++i)
    offsets[i] = static_cast<size_t>(width == 4 ? Load<int32_t>(&bytes[4 * i]) : Load<int64_t>(&bytes[8 * i]));
  if (!std::ranges::is_sorted(offsets)) return Malformed();
  return offsets;
}

// NOLINTBEGIN(misc-no-recursion): the verifier of the schema has bounded its depth.
Status ArrowArrays::AddColumns(const ipc::Field& field, std::vector<ValueColumn>& out) {
  if (!IsFlattened(field)) {
    PAST_ASSIGN_OR_RETURN(out.emplace_back(), Read(field));
    return std::cmp_equal(out.back().size(), batch_.length()) ? OkStatus() : Malformed();
  }
  PAST_ASSIGN_OR_RETURN(const Rows rows, NextRows());
  const size_t first = out.size();
  for (const ipc::Field* child : ChildrenOf(field)) PAST_RETURN_IF_ERROR(AddColumns(*child, out));
  for (size_t row = 0; row < rows.count; ++row) {
    for (size_t i = first; rows.is_null(row) && i < out.size(); ++i) out[i].SetNull(row);
  }
  return OkStatus();
}

StatusOr<ValueColumn> ArrowArrays::ReadDictionary(const ipc::Field& field) { return ReadValues(field); }

StatusOr<ValueColumn> ArrowArrays::Read(const ipc::Field& field) {
  return field.dictionary() ? ReadIndexes(*field.dictionary()) : ReadValues(field);
}

StatusOr<ValueColumn> ArrowArrays::ReadValues(const ipc::Field& field) {
  using ipc::Type;
  PAST_ASSIGN_OR_RETURN(const Rows rows, NextRows(/*has_validity=*/field.type_type() != Type::Null));
  switch (field.type_type()) {
    case Type::Null: {
      ValueColumn nulls;
      std::fill_n(nulls.AddWords(rows.count), rows.count, 0);
      return nulls;
    }
    case Type::Utf8:
    case Type::Binary:
      return ReadTexts(field, rows, 4);
    case Type::LargeUtf8:
    case Type::LargeBinary:
      return ReadTexts(field, rows, 8);
    case Type::Utf8View:
    case Type::BinaryView:
      return ReadViews(field, rows);
    case Type::List:
    case Type::Map:
      return ReadLists(field, rows, 4);
    case Type::LargeList:
      return ReadLists(field, rows, 8);
    case Type::FixedSizeList:
      return ReadLists(field, rows, 0);
    case Type::Struct:
      return ReadStructs(field, rows);
    default:
      return ReadFixed(field, rows);
  }
}

StatusOr<ValueColumn> ArrowArrays::ReadLists(const ipc::Field& field, const Rows& rows, size_t offset_width) {
  std::vector<size_t> offsets(rows.count + 1);
  if (offset_width > 0) {
    PAST_ASSIGN_OR_RETURN(offsets, NextOffsets(rows.count, offset_width));
  } else if (const ipc::FixedSize* type = field.type_as_FixedSizeList()) {
    for (size_t i = 0; i <= rows.count; ++i) offsets[i] = i * static_cast<uint32_t>(type->size());
  }
  if (ChildrenOf(field).size() != 1) return Malformed();
  PAST_ASSIGN_OR_RETURN(const ValueColumn items, Read(*ChildrenOf(field)[0]));
  if (offsets.back() > items.size()) return Malformed();
  ValueColumn out(ValueType::kJson);
  for (size_t row = 0; row < rows.count; ++row) {
    std::string json = "[";
    for (size_t i = offsets[row]; i < offsets[row + 1]; ++i) AppendJson(json += i == offsets[row] ? "" : ",", items, i);
    PAST_RETURN_IF_ERROR(Charge(json.size()));
    rows.is_null(row) ? out.AddNull() : out.AddText(json + "]");
  }
  return out;
}

StatusOr<ValueColumn> ArrowArrays::ReadStructs(const ipc::Field& field, const Rows& rows) {
  std::vector<std::pair<std::string, ValueColumn>> members;
  for (const ipc::Field* child : ChildrenOf(field)) {
    PAST_ASSIGN_OR_RETURN(ValueColumn values, Read(*child));
    if (values.size() < rows.count) return Malformed();
    members.emplace_back(NameOf(*child), std::move(values));
  }
  ValueColumn out(ValueType::kJson);
  for (size_t row = 0; row < rows.count; ++row) {
    std::string json = "{";
    for (const auto& [name, values] : members) {
      AppendJsonText(json += json.size() == 1 ? "" : ",", name);
      AppendJson(json += ':', values, row);
    }
    PAST_RETURN_IF_ERROR(Charge(json.size()));
    rows.is_null(row) ? out.AddNull() : out.AddText(json + "}");
  }
  return out;
}
// NOLINTEND(misc-no-recursion)

StatusOr<ValueColumn> ArrowArrays::ReadIndexes(const ipc::DictionaryEncoding& encoding) {
  const ipc::Int* type = encoding.index_type();
  const size_t width = type ? static_cast<size_t>(type->bit_width()) / 8 : 4;
  if (width == 0 || width > 8) return Malformed();
  PAST_ASSIGN_OR_RETURN(const Rows rows, NextRows());
  PAST_ASSIGN_OR_RETURN(const std::string_view indexes, NextBuffer(rows.count, 8 * width));
  const auto found = dictionaries_.find(encoding.id());
  const ValueColumn none;
  const ValueColumn& values = found == dictionaries_.end() ? none : found->second;
  ValueColumn out(values.type());
  for (size_t row = 0; row < rows.count; ++row) {
    const auto index = static_cast<size_t>(IntegerIn(indexes.substr(row * width, width), /*is_signed=*/false));
    if (rows.is_null(row)) {
      out.AddNull();
      continue;
    }
    if (index >= values.size()) return Malformed();
    PAST_RETURN_IF_ERROR(Charge(values.holds_text() ? values.text(index).size() : 0));
    out.AddFrom(values, index);
  }
  return out;
}

StatusOr<ValueColumn> ArrowArrays::ReadFixed(const ipc::Field& field, const Rows& rows) {
  if (field.type_type() == ipc::Type::Bool) {
    PAST_ASSIGN_OR_RETURN(const std::string_view bits, NextBuffer(rows.count, 1));
    const Rows truths{.validity = bits};
    ValueColumn out(ValueType::kJson);
    for (size_t row = 0; row < rows.count; ++row) {
      const std::string_view text = truths.is_null(row) ? "false" : "true";
      rows.is_null(row) ? out.AddNull() : out.AddText(text);
    }
    return out;
  }
  const FixedType type = FixedTypeOf(field);
  if (type.bits < 8) return Invalid("the column {} has a type that PAST does not read", Quoted(NameOf(field)));
  const size_t width = static_cast<size_t>(type.bits) / 8;
  PAST_ASSIGN_OR_RETURN(const std::string_view bytes, NextBuffer(rows.count, 8 * width));
  PAST_RETURN_IF_ERROR(Charge(rows.count * width));
  ValueColumn out(type.type);
  if (type.is_word && rows.validity.empty()) {
    std::copy_n(bytes.data(), rows.count * width, reinterpret_cast<char*>(out.AddWords(rows.count)));
    return out;
  }
  out.Reserve(rows.count);
  for (size_t row = 0; row < rows.count; ++row)
    rows.is_null(row) ? out.AddNull() : type.add(bytes.substr(row * width, width), out);
  return out;
}

StatusOr<ValueColumn> ArrowArrays::ReadTexts(const ipc::Field& field, const Rows& rows, size_t offset_width) {
  PAST_ASSIGN_OR_RETURN(const std::vector<size_t> offsets, NextOffsets(rows.count, offset_width));
  PAST_RETURN_IF_ERROR(Charge(offsets.back()));
  PAST_ASSIGN_OR_RETURN(const std::string_view bytes, NextBuffer(offsets.back(), 8));
  ValueColumn out(HoldsJson(field) ? ValueType::kJson : ValueType::kText);
  if (IsUtf8Type(field) && rows.validity.empty()) {
    const size_t size = offsets.back() - offsets[0];
    bytes.copy(out.MakeTextRoom(size), size, offsets[0]);
    std::ranges::transform(std::span(offsets).subspan(1), out.AddWords(rows.count),
                           [&](size_t end) { return end - offsets[0]; });
    out.EndTexts();
    return out;
  }
  for (size_t row = 0; row < rows.count; ++row)
    rows.is_null(row) ? out.AddNull()
                      : AddBytes(field, bytes.substr(offsets[row], offsets[row + 1] - offsets[row]), out);
  return out;
}

// A view is a length and up to 12 bytes, or a length, a prefix, the number of a buffer and an offset in it.
StatusOr<ValueColumn> ArrowArrays::ReadViews(const ipc::Field& field, const Rows& rows) {
  PAST_ASSIGN_OR_RETURN(const std::string_view views, NextBuffer(rows.count, 128));
  const auto* counts = batch_.variadic_buffer_counts();
  if (!counts || views_ == counts->size()) return Malformed();
  std::vector<std::string_view> buffers;
  for (auto left = Load<int64_t>(reinterpret_cast<const char*>(counts->data() + views_++)); left > 0; --left) {
    PAST_ASSIGN_OR_RETURN(buffers.emplace_back(), NextBuffer(0, 0));
  }
  ValueColumn out(HoldsJson(field) ? ValueType::kJson : ValueType::kText);
  for (size_t row = 0; row < rows.count; ++row) {
    const auto size = Load<uint32_t>(&views[16 * row]);
    const auto buffer = Load<uint32_t>(&views[(16 * row) + 8]);
    const auto offset = Load<uint32_t>(&views[(16 * row) + 12]);
    if (rows.is_null(row)) {
      out.AddNull();
      continue;
    }
    if (size > 12 && (buffer >= buffers.size() || size_t{offset} + size > buffers[buffer].size())) return Malformed();
    PAST_RETURN_IF_ERROR(Charge(size));
    AddBytes(field, size > 12 ? buffers[buffer].substr(offset, size) : views.substr((16 * row) + 4, size), out);
  }
  return out;
}

}  // namespace past::formats
