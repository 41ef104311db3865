#include "service/grpc/json.h"

#include <google/protobuf/descriptor.pb.h>

#include "gingham/v1/catalog_service.pb.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

std::string Repeat(const std::string& text, size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

template <typename Message = v1::Item>
testing::AssertionResult IsRefused(const std::string& text, const std::string& words) {
  Message message;
  return Fails([&] { ParseJson(text, message); }, ErrorCode::kInvalidArgument, words);
}

TEST(Json, ReadsBothNamesOfFieldsAndTakesANullFieldAsAbsent) {
  v1::Item item;
  ParseJson(R"({"id": "c:\\d\u00e9", "hidden": null, "tags": null, "numbers": {"price": 2},
                "available_from_ms": 1, "availableUntilMs": "2"})",
            item);
  EXPECT_EQ(item.id(), "c:\\dé");
  EXPECT_FALSE(item.has_hidden());
  EXPECT_EQ(item.numbers().at("price"), 2);
  EXPECT_EQ(item.available_from_ms() + item.available_until_ms(), 3);
}

TEST(Json, WhatProtobufWouldMisreadIsRefusedAtItsPlace) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"({"numbers": {"price": null}})", R"(numbers["price"] is null)"},
      {R"({"numbers": {"price": []}})", R"(numbers["price"] is nested too deep)"},
      {R"({"numbers": {"price": {}}})", "cannot be an object"},
      {R"({"numbers": {"price": ""}})", "not the JSON"},
      {R"({"numbers": [{"key": "price"}]})", "numbers cannot be a list"},
      {R"({"tags": ["a", null]})", "tags[1] is null"},
      {R"({"tags": [[]]})", "tags[0] is nested too deep"},
      {R"({"hidden": []})", "hidden cannot be a list"},
      {R"({"title": "c:\d\x41"})", "column 15"},
      {R"({"title": "\ud800"})", "surrogate"},
      {R"({title: 'x'})", "syntax error"},
      {R"({"tags": ["a",]})", "syntax error"},
      {R"({"titel": null})", R"("titel" is not a field)"},
      {std::string("{}\0x", 4), "zero byte"},
      {"null", "must be an object"}};
  for (const auto& [text, words] : cases) EXPECT_TRUE(IsRefused(text, words)) << text;
}

TEST(Json, DepthAndLengthHaveLimits) {
  EXPECT_TRUE(IsRefused(R"({"tags":)" + Repeat("[", 4'000'000), "nested too deep"));
  // None of the API's messages holds itself, and this one does.
  EXPECT_TRUE(IsRefused<google::protobuf::DescriptorProto>(Repeat(R"({"nestedType":[)", 17),
                                                           "the limit is 32 levels"));
  const std::string most = R"({"tags":[)" + Repeat(R"("a",)", kMostJsonEntries - 1);
  v1::Item item;
  ParseJson(most + R"("a"]})", item);
  EXPECT_EQ(item.tags_size(), kMostJsonEntries);
  EXPECT_TRUE(IsRefused(most + R"("a","a"]})", "past the limit of 100000 entries"));
}

}  // namespace
}  // namespace gingham
