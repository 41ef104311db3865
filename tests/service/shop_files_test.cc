// The forms in which shops and analytics tools export orders, events and products.

#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include "tests/service/reading.h"

namespace gingham {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Reading Events(const std::string& bytes, const FileOptions& options = {}) {
  return ReadAll(bytes, Contents::kEvents, options, [](const FileRow& row) {
    const auto& [ids, amount, time] = row.rating;
    return fmt::format("{} {} {} {}{}", ids.users, ids.items, row.kind, amount,
                       time ? fmt::format(" @{}", *time / 1000 % 100) : "");
  });
}

// The records that the file leaves in an empty store, each as "id/title/tags/price".
Lines Products(const std::string& bytes, const FileOptions& options = {}) {
  std::map<std::string, Item> store;
  Lines lines = ReadAll(bytes, Contents::kItems, options, [&](const FileRow& row) {
                  row.item.ApplyTo(store[row.item.id]);
                  return "";
                }).rows;
  std::erase(lines, "");
  for (auto& [id, item] : store) {
    lines.push_back(fmt::format("{}/{}/{}/{}{}", id, item.title, fmt::join(item.tags, "+"),
                                item.numbers["price"], item.hidden ? "/hidden" : ""));
  }
  return lines;
}

FileOptions Naming(Column column, const std::string& flag, FileOptions options = {}) {
  options.columns[column] = flag;
  return options;
}

TEST(Orders, EveryFormGivesARowForEachLine) {
  for (
      const char* text :
      {"Name,Email,Paid,Created at,Lineitem quantity,Lineitem sku,Total\n"
       "#1,a@x,yes,1700000001,2,tea,9\n#1,,,,1,cup,\n#2,b@x,yes,1700000002,3,tea,9\n",
       "Order ID;Customer;Date;SKU;Qty\n1;a@x;1700000001;tea;2\n;;;cup;1\n2;b@x;1700000002;tea;3\n",
       R"({"id":1,"app_id":5,"created_at":1700000001,"customer":{"id":"a@x"},"line_items":[)"
       R"({"id":11,"sku":"tea","quantity":2},{"id":12,"sku":"cup"}]})"
       "\n"
       R"({"line_items":[{"id":13,"sku":"tea","quantity":3}],"id":2,"created_at":1700000002,"customer":{"id":"b@x"}})",
       R"({"orders":[{"user":"a@x","ts":1700000001,"items":[{"id":"tea","qty":2},{"id":"cup"}]},)"
       R"({"user":"b@x","ts":1700000002,"items":[{"id":"tea","qty":3}]}]})",
       R"({"userId":"a@x","time":1700000001,"properties":{"products":[{"sku":"tea","quantity":2},{"sku":"cup"}]}})"
       "\n"
       R"({"userId":"b@x","time":1700000002,"properties":{"sku":"tea","quantity":3}})"}) {
    EXPECT_THAT(Events(text, {.kind = "buy"}).rows,
                ElementsAre("a@x tea buy 2 @1", "a@x cup buy 1 @1", "b@x tea buy 3 @2"))
        << text;
  }
}

TEST(Orders, TheirKeyMayBeAnyColumn) {
  std::string file = "sku,user,status,paid,ref\n";
  for (const char* order : {"1", "2", "3"})
    file += fmt::format("x,u{0},refunded,yes,{0}\ny,,,,{0}\n", order);
  EXPECT_EQ(Events(file, {.kind = "buy"}).rows.back(), "u3 y refund 1");
}

TEST(Orders, AnArrayIsOpenedOnlyIfItHoldsTheRowsItems) {
  EXPECT_THAT(Events(R"({"user":"a","product_ids":[7,9]})").rows,
              ElementsAre("a 7 event 1", "a 9 event 1"));
  EXPECT_THAT(
      Events(R"({"params":[{"key":"page"}],"user":"a","item":"x","also":[{"item":"y"}]})").rows,
      ElementsAre("a x event 1"));
  const std::string both = R"({"user":"a","p":{"all":[{"ref":"x"},{"ref":"y"}]}})"
                           "\n"
                           R"({"user":"b","p":{"ref":"z"}})";
  for (const char* flag : {"p.ref", "p.all.ref"}) {
    EXPECT_THAT(Events(both, Naming(Column::kItem, flag)).rows,
                ElementsAre("a x event 1", "a y event 1", "b z event 1"));
  }
}

TEST(Orders, AGuestsOrderIsNotGivenToTheCustomerAbove) {
  EXPECT_THAT(Events("order,customer,sku,status\n1,a,x,paid\n1,,y,\n2,,z,paid\n2,,w,\n").rows,
              ElementsAre("a x event 1", "a y event 1", HasSubstr("user is empty"),
                          HasSubstr("user is empty")));
  EXPECT_THAT(Events("user,email,item,time\na,a@x,x,1700000001\n,,y,1700000002\n,,z,1700000003\n,,"
                     "w,1700000004\n")
                  .rows,
              Contains(HasSubstr("user is empty")).Times(3));
}

TEST(Orders, ThoseThatWereNoSaleAreNoPurchases) {
  const std::string orders =
      "order,user,sku,Financial Status,Cancelled at\n1,a,x,paid,\n2,a,y,Refunded,\n2,a,z,,\n"
      "3,a,v,voided,\n4,a,w,refunded,2024-01-31\n5,a,u,partially_refunded,\n";
  const Reading reading = Events(orders, {.kind = "purchase"});
  EXPECT_THAT(reading.rows,
              ElementsAre("a x purchase 1", "a y refund 1", "a z refund 1", "a u purchase 1"));
  EXPECT_THAT(reading.remarks, Contains(HasSubstr("on line 3 and 1 more, the order was refunded")));
  EXPECT_EQ(Events(orders, Naming(Column::kStatus, "none", {.kind = "purchase"})).rows.size(), 6);
  EXPECT_THAT(Events("user,item,event,status\na,x,play,failed\n").rows, ElementsAre("a x play 1"));
}

TEST(Analytics, AnAnonymousIdStandsInAndMergesIntoItsFirstUser) {
  const Reading reading = Events(
      "event_name,user_id,user_pseudo_id,item_id\nview,,v1,x\nlogin,ada,v1,\n"
      "view,NULL,v2,(not set)\nview,bo,v1,y\nview,bo,bo,z\nview,ada,v1,z\n");
  EXPECT_THAT(reading.rows,
              ElementsAre("v1 x view 1", "bo y view 1", "bo z view 1", "ada z view 1"));
  EXPECT_THAT(reading.merges, ElementsAre("v1>ada"));
  EXPECT_THAT(reading.remarks, ElementsAre(HasSubstr("\"(not set)\""), HasSubstr("about no item"),
                                           HasSubstr("on line 5, the anonymous id came earlier")));
  EXPECT_THAT(
      Events(R"({"user_id":null,"anonymousId":"v1","event":"buy","items":[]})"
             "\n"
             R"({"user_id":null,"anonymousId":"v1","event":"buy","items":[{"item_id":"x"}]})")
          .rows,
      ElementsAre("v1 x buy 1"));
}

TEST(Analytics, IdsThatMayBeSomethingElseAreNeverMerged) {
  for (const char* text : {"user,item,device_id\na,x,d1\nb,x,d2\n",
                           "user,item,device_id\na,x,phone\nb,x,phone\n,x,tv\n",
                           "user,item,client_id\n7,x,3\n,x,7\n", "user,item,anonymous_id\n7,x,3\n"})
    EXPECT_THAT(Events(text).merges, IsEmpty()) << text;
  EXPECT_THAT(Events("user,item,device_id\na,x,d1\n,y,d1\n").merges, ElementsAre("d1>a"));
}

TEST(Ids, ATitleAnAuthorOrARowNumberIsNotSilentlyTaken) {
  EXPECT_THAT(Products(R"({"title":"Saw","parent_asin":"B01"})"), ElementsAre("B01/Saw//0"));
  EXPECT_TRUE(Fails([] { Products("title,stock_ref\nA saw,R1\nAn axe,R2\n"); },
                    ErrorCode::kFailedPrecondition, "--item-column stock_ref"));
  EXPECT_THAT(Events("user,title\na,Up\n").remarks, ElementsAre(HasSubstr("\"title\" stands in")));

  const std::string shelf = "Book Id,Title,Author,My Rating\n7,Emma,Austen,4\n";
  EXPECT_TRUE(Refuses(shelf, "--user me"));
  EXPECT_THAT(ReadRows(shelf, {.user = "=me"}), ElementsAre("=me|7|4"));
  EXPECT_THAT(ReadRows("x,4\ny,2\n", {.user = "me"}), ElementsAre("me|x|4", "me|y|2"));

  EXPECT_THAT(Events("Email (Billing),Item #,SKU\na,1,x\na,2,y\nb,1,y\n").rows,
              ElementsAre("a x event 1", "a y event 1", "b y event 1"));

  std::string numbered;
  for (int i = 1; i < 20; ++i) numbered += fmt::format("{}\tU{}\t2024-01-31\tN1 N2\n", i, i % 3);
  EXPECT_TRUE(Refuses(numbered, "only counts the rows"));
}

TEST(Ids, EveryIgnoredColumnThatLooksUsefulIsNamed) {
  const FileReader reader(FromMemory("user,item,a,b,c,d,e,f,g,h,j,k,Unit Price\nu,i,,,,,,,,,,,\n"),
                          Contents::kEvents, {});
  EXPECT_THAT(reader.Describe(), testing::EndsWith("\"h\", \"Unit Price\" and 2 more"));
}

TEST(Products, VariantsAndImagesContinueTheirProduct) {
  const std::string file =
      "Handle,Title,Tags,Variant SKU,Variant Inventory Qty,Variant Price,Image,Status\n"
      "cup,Cup,\"a, b\",C-S,0,4,1.jpg,active\ncup,,,C-L,2,6,2.jpg,\ncup,,,,,,3.jpg,\n"
      "pot,Pot,a,P-S,0,9,1.jpg,active\npot,,,P-L,0,12,,\nurn,Urn,b,U,5,20,,draft\n";
  EXPECT_THAT(Products(file),
              ElementsAre("cup/Cup/a+b/4", "pot/Pot/a/9/hidden", "urn/Urn/b/20/hidden"));
  EXPECT_THAT(Products(file, Naming(Column::kItem, "Variant SKU")),
              ElementsAre("C-L/Cup/a+b+parent:cup/6", "C-S/Cup/a+b+parent:cup/4/hidden",
                          "P-L/Pot/a+parent:pot/12/hidden", "P-S/Pot/a+parent:pot/9/hidden",
                          "U/Urn/b+parent:urn/20/hidden"));
}

TEST(Products, WithoutTheFlagTheyAreRefusedAndItIsNamed) {
  EXPECT_TRUE(Refuses("Handle,Title,Body,Tags\ncup,Cup,White,a\ncup,,,\n", "--items"));
}

TEST(Products, ALaterRowForAnItemClearsNothing) {
  EXPECT_THAT(Products("sku,title,tags,price\nx,X,a,1\ny,Y,b,2\nx,,,3\nTotal,,,6\n"),
              ElementsAre("x/X/a/3", "y/Y/b/2"));
}

TEST(Products, WhatSurroundsATableIsNoItem) {
  EXPECT_THAT(Products("```csv\nprice,title,id,note\n1,X,x,a\n1,,Total,b\n```\n"),
              ElementsAre("x/X//1"));
  EXPECT_THAT(Products("Id\tTitle\tImage Link\nx\tTee 1\ta\ny\tTee 2\tb\n"),
              ElementsAre("x/Tee 1//0", "y/Tee 2//0"));
}

TEST(Products, StockAndStatusHideAndShow) {
  for (const char* text :
       {"id,availability\nx,in stock\ny,https://schema.org/OutOfStock\n", "id,stock\nx,3\ny,0\n",
        "id,In stock?,Stock\nx,1,0\ny,0,4\n", "id,Published,stock\nx,1,\ny,-1,4\n",
        "id,inventory,inventory_policy\nx,0,continue\ny,0,deny\n",
        "id,hidden,stock\nx,no,0\ny,yes,4\n"})
    EXPECT_THAT(Products(text), ElementsAre("x///0", "y///0/hidden")) << text;
  for (const char* text : {"id,status,published\nx,Released,1999\n", "id,status\nx,0\n"})
    EXPECT_THAT(Products(text), ElementsAre("x///0")) << text;
  EXPECT_THAT(Products("id,stock\nx,0\n", Naming(Column::kStatus, "none")), ElementsAre("x///0"));
}

TEST(Products, PathsParentsAndPricesWithACode) {
  EXPECT_THAT(
      Products("id\tprice\tproduct_type\titem_group_id\nx\t1,250.50 USD\tFood, Drink > Tea\tg\n"),
      ElementsAre("x//Food, Drink > Tea+parent:g+Food, Drink+Tea/1250.5"));
  EXPECT_THAT(Products("id,Regular price,Categories\nx,EUR 6,\"A > B, age>30\"\n"),
              ElementsAre("x//A > B+age>30+A+B/6"));
  EXPECT_THAT(Products("item_id:token\tclass:token_seq\nx\tAction Comedy\n"),
              ElementsAre("x//Action+Comedy/0"));
  EXPECT_THAT(ReadAll("Handle,Body (HTML)\nx,<p>Salt &amp; <b>pepper</b></p>\n", Contents::kItems,
                      {}, [](const FileRow& row) { return row.item.text.value_or(""); })
                  .rows,
              ElementsAre("Salt & pepper"));
}

}  // namespace
}  // namespace gingham
