// Conditions and patterns.
#include "query/filter/conditions.h"
#include "query/objects/key_pattern.h"
#include "support/matchers.h"

namespace past::query {
namespace {

// Also as another worker is sent it.
bool Holds(std::string_view text, const PropertyValue& value) {
  const Condition condition = Must(Condition::Parse(text));
  EXPECT_EQ(Must(Condition::Parse(condition.Text())).Holds(value), condition.Holds(value)) << text;
  return condition.Holds(value);
}

TEST(Condition, ComparesNumbersByValueAndTextByItsBytes) {
  for (const char* text : {"p=2", "p==2.0", " p >= 2 ", "p<=2", "p>1.5", "p<1e1", "p!=3", "p!=two", "p!='2'"})
    EXPECT_TRUE(Holds(text, int64_t{2}) && Holds(text, 2.0)) << text;
  for (const char* text : {"p!=2", "p>2", "p<2", "p<=-2", "p>=10", "p=two", "p<two", "p='2'", "p<inf"})
    EXPECT_FALSE(Holds(text, int64_t{2}) || Holds(text, 2.0)) << text;
  EXPECT_FALSE(Holds("p=9007199254740993", int64_t{9007199254740992}));
  EXPECT_TRUE(Holds("p=pos", "pos"));
  EXPECT_FALSE(Holds("p=POS", "pos"));
  EXPECT_TRUE(Holds("p=007", "007"));
  EXPECT_TRUE(Holds("p>=2024-01-31", "2024-02-01"));
  EXPECT_TRUE(Holds("p='=a \"b\"'", "=a \"b\""));
  EXPECT_FALSE(Holds("p>=0.9", "n/a"));
  EXPECT_TRUE(Holds("object<9", "10")) << "keys are text";
}

TEST(Condition, TestsListsAndPatterns) {
  for (const char* text : {"p in (1, 2)", "p IN(2.0)", "p not in (3, two)", "p like _", "p not like 1%"})
    EXPECT_TRUE(Holds(text, int64_t{2})) << text;
  for (const char* text : {"p in ('a,b', c_d e)", "p like c_d*", "p like c%e", "p like '%d e'", "p like c?d?e"})
    EXPECT_TRUE(Holds(text, "c_d e")) << text;
  for (const char* text : {"p in (c_d, e)", "p not in (cxd e)", "p like c_d*", "p like C%", "p not like %"})
    EXPECT_FALSE(Holds(text, "cxd e")) << text;
}

TEST(Condition, JoinsWithAndBeforeOrAndKeepsOtherWordsInNamesAndValues) {
  for (const auto& [given, understood] : std::vector<std::pair<std::string, std::string>>{
           {"a=1 or b=2 AND c=3", "a=1 or b=2 and c=3"},
           {"(a=1 || b=f(x)) && c in (1,x)", R"x((a=1 or b="f(x)") and c in (1,"x"))x"},
           {"a=salt and pepper and b=2", R"(a="salt and pepper" and b=2)"},
           {"time in (s)>5", R"x("time in (s)">5)x"},
           {"area(m2)>5 and hours(22-6)", R"x("area(m2)">5 and hours(22-6 in UTC))x"},
           {R"(a='x" or b="y')", R"(a=x"7822206f7220623d2279")"}}) {
    EXPECT_EQ(Must(Condition::Parse(given)).Text(), understood);
    EXPECT_EQ(Must(Condition::Parse(understood)).Text(), understood);
  }
  for (const char* text : {"hours(25-3)", "hours(8-8)", "hours(1 in Mars)", "weekdays(s)", "area({})"})
    EXPECT_THAT(Condition::Parse(text), Fails(StatusCode::kInvalidArgument, "")) << text;
  EXPECT_THAT(Condition::Parse(std::string(99, '(') + "a=1"), Fails(StatusCode::kInvalidArgument, "levels"));
}

TEST(Condition, RefusesWhatIsNone) {
  for (const char* text :
       {"(a=1", "p in ()", "p in (1", "", "confidence", "confidence>=", ">=1", "p=>1", "p<>1", "p!1"})
    EXPECT_THAT(Condition::Parse(text), Fails(StatusCode::kInvalidArgument, "is not a condition")) << text;
}

bool Matches(std::string_view pattern, std::string_view key) { return Must(KeyPattern::Parse(pattern)).Matches(key); }

TEST(KeyPattern, MatchesWholeKeysByCharacters) {
  for (const char* pattern : {"", "*", "M?-12*", "M[ÜU]-1[0-9]3", "*-*3", "M[!U]**", "MÜ\\-123", "??????"})
    EXPECT_TRUE(Matches(pattern, "MÜ-123")) << pattern;
  for (const char* pattern : {"MÜ", "M?\?-123", "mü*", "*2", "M[A-Z]*", "MÜ-123?", "\\*"})
    EXPECT_FALSE(Matches(pattern, "MÜ-123")) << pattern;
  EXPECT_TRUE(Matches("[]-]\\[*", "][x"));
  EXPECT_FALSE(Matches("*a*a*a*a*a*a*a*a*a*a*a*a*b", std::string(4000, 'a')));
  EXPECT_THAT(KeyPattern::Parse("AB[12"), Fails(StatusCode::kInvalidArgument, "a [ with no ]"));
}

}  // namespace
}  // namespace past::query
