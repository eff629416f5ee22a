#include "formats/tables/plain_rows.h"

#include <array>

#include "base/digits.h"
#include "formats/short_decimal.h"
#include "formats/values.h"
#include "model/key_coding.h"

namespace past::formats {
namespace {

// Calls read(text, out[i]) for each record until it is false, and returns how many were read.
template <typename T, typename Read>
[[gnu::always_inline]] inline size_t ReadColumn(const Records::Run& records, size_t column, T* out, Read read) {
  const char* const text = records.text;
  const size_t width = records.width;
  const size_t count = records.count;
  const uint32_t ending = column + 1 == width && records.crlf ? 1 : 0;
  const uint32_t* ends = records.ends + column;
  for (size_t i = 0; i < count; ++i, ends += width) {
    const uint32_t begin = ends[0] + 1;
    if (!read(std::string_view(text + begin, ends[1] - begin - ending), out[i])) [[unlikely]] {
      return i;
    }
  }
  return count;
}

size_t ReadKeys(const Records::Run& records, const Schema& schema, Role role, KeyCode* out) {
  // NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): filled before their use.
  std::array<uint64_t, kPlainRowsAtOnce> words;
  std::array<uint64_t, kPlainRowsAtOnce> sizes;
  // NOLINTEND(cppcoreguidelines-pro-type-member-init)
  const size_t column = schema.column(role);
  if (records.ends[column + 1] - records.ends[column] <= 10) {
    ReadColumn(records, column, words.data(), [&](std::string_view text, uint64_t& word) {
      word = Load<uint64_t>(text.data());
      sizes[static_cast<size_t>(&word - words.data())] = text.size();
      return true;
    });
    if (bool all_have_digits = false; CodeTinyKeys(words.data(), sizes.data(), {out, records.count}, all_have_digits)) {
      return all_have_digits ? records.count
                             : ReadColumn(records, column, out, [&](std::string_view text, KeyCode& /*code*/) {
                                 return !schema.IsRefusedKey(text);
                               });
    }
  }
  return ReadColumn(records, column, out, [&](std::string_view text, KeyCode& code) {
    code = InlineKeyPadded(text);
    return code != kNoKey && Records::IsPlain(text) && !schema.IsRefusedKey(text);
  });
}

// True if every text has ten digits. `heads` has the first two of each, and `tails` the other eight.
PAST_VECTORIZED bool CodeSeconds(const uint64_t* heads, const uint64_t* tails, std::span<Micros> out) {
  uint64_t faults = 0;
  for (size_t i = 0; i < out.size(); ++i) {
    const uint64_t head = DigitsIn(heads[i], 2);
    const uint64_t tail = DigitsIn(tails[i], 8);
    faults |= head | tail;
    out[i] = static_cast<Micros>(((head * 100'000'000) + tail) * kSecond);
  }
  return faults != kNotDigits;
}

// Reads a column that has only seconds since 1970. False if it has anything else.
bool ReadSeconds(const Records::Run& records, size_t column, TimeParser& parser, Micros* out) {
  // NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): filled before their use.
  std::array<uint64_t, kPlainRowsAtOnce> heads;
  std::array<uint64_t, kPlainRowsAtOnce> tails;
  // NOLINTEND(cppcoreguidelines-pro-type-member-init)
  const size_t read = ReadColumn(records, column, heads.data(), [&](std::string_view text, uint64_t& head) {
    // The parser says whether the file's ten digits are seconds.
    if (text.size() != 10 || (&head == heads.data() && !parser.ParseCommon(text, *out))) return false;
    head = Load<uint16_t>(text.data());
    tails[static_cast<size_t>(&head - heads.data())] = Load<uint64_t>(text.data() + 2);
    return true;
  });
  return read == records.count && CodeSeconds(heads.data(), tails.data(), {out, read});
}

PAST_VECTORIZED size_t ReadTimes(const Records::Run& records, size_t column, TimeParser& parser, Micros* out) {
  if (ReadSeconds(records, column, parser, out)) return records.count;
  return ReadColumn(records, column, out, [&](std::string_view text, Micros& time) {
    if (parser.ParseCommon(text, time)) [[likely]] {
      return true;
    }
    return Records::IsPlain(text) && parser.Parse(text, time) == TimeParser::Fault::kNone;
  });
}

size_t ReadPositions(Records::Run records, const Schema& schema, Position* out) {
  records.count = ReadColumn(records, schema.column(Role::kLat), out, [](std::string_view text, Position& position) {
    return ParseDegreesPadded(text, kMaxLat, position.lat);
  });
  return ReadColumn(records, schema.column(Role::kLon), out, [&](std::string_view text, Position& position) {
    return ParseDegreesPadded(text, kMaxLon, position.lon) && !schema.IsRefusedPosition(position);
  });
}

size_t ReadPropertySets(const Records::Run& records, PropertyParser& parser, PropertyTable& table, uint32_t* out) {
  const std::span columns = parser.columns();
  std::vector<PropertyParser::Field> fields(columns.size());
  for (size_t record = 0; record < records.count; ++record) {
    for (size_t i = 0; i < fields.size(); ++i) {
      const uint32_t* ends = records.ends + (record * records.width) + columns[i].column;
      const uint32_t begin = ends[0] + 1;
      const uint32_t ending = columns[i].column + 1 == records.width && records.crlf ? 1 : 0;
      fields[i].text = {records.text + begin, ends[1] - begin - ending};
      if (!Records::IsPlain(fields[i].text)) return record;
    }
    if (!parser.Parse(fields, table, out[record])) return record;
  }
  return records.count;
}

}  // namespace

size_t ReadPlainRows(const Records::Run& records, const Schema& schema, TimeParser& times, PropertyParser& properties,
                     EdgeBatch& batch, size_t row) {
  Records::Run good = records;
  if (schema.has(Role::kObject)) good.count = ReadKeys(good, schema, Role::kObject, &batch.objects[row]);
  if (schema.has(Role::kLocation)) good.count = ReadKeys(good, schema, Role::kLocation, &batch.locations[row]);
  if (schema.has(Role::kLat)) good.count = ReadPositions(good, schema, &batch.positions[row]);
  if (!properties.columns().empty())
    good.count = ReadPropertySets(good, properties, batch.mutable_properties(), &batch.property_sets[row]);
  good.count = ReadTimes(good, schema.column(Role::kTime), times, &batch.times[row]);
  return CountWithin({&batch.times[row], good.count}, schema.plausible_times);
}

PAST_VECTORIZED bool CodeTinyKeys(const uint64_t* words, const uint64_t* sizes, std::span<KeyCode> out,
                                  bool& all_have_digits) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  uint64_t faults = 0;
  uint64_t without_digits = 0;
  for (size_t i = 0; i < out.size(); ++i) {
    const uint64_t size = ((sizes[i] - 1) % 8) + 1;
    const KeyCode code = TinyKey(words[i], size);
    const uint64_t lower_end = std::min(words[i] & 0xFF, (words[i] >> (8 * (size - 1))) & 0xFF);
    const uint64_t third_last = (words[i] << (64 - (8 * size))) & (uint64_t{0xFF} << 40);
    faults |= (size ^ sizes[i]) | MaskIf(code == kNoKey) | MaskIf(lower_end <= Records::kLastSpecialByte) |
              MaskIf(third_last == uint64_t{'+'} << 40);
    // A byte below 10 borrows in the subtraction.
    const uint64_t values = words[i] ^ (kEachByte * '0');
    without_digits |= MaskIf((((values - (kEachByte * 10)) & ~values & (kEachByte << 7)) << (64 - (8 * size))) == 0);
    out[i] = code;
  }
  all_have_digits = without_digits == 0;
  return faults == 0;
}

PAST_VECTORIZED size_t CountWithin(std::span<const Micros> times, TimeRange range) {
  uint64_t outside = 0;
  for (const Micros time : times) outside |= MaskIf(time < range.begin) | MaskIf(time >= range.end);
  if (outside == 0) return times.size();
  return static_cast<size_t>(std::ranges::find_if_not(times, [&](Micros time) { return range.Contains(time); }) -
                             times.begin());
}

}  // namespace past::formats
