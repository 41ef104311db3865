#include "core/model/kind_names.h"

#include <gmock/gmock.h>

namespace gingham {
namespace {

// The words joined in each of the usual ways.
std::vector<std::string> Spellings(std::string_view words) {
  std::vector<std::string> spellings;
  for (const std::string_view gap : {"", " ", "_", "-", "."}) {
    for (const std::string_view letters : {"lower", "upper", "title"}) {
      std::string& name = spellings.emplace_back();
      for (size_t i = 0; i < words.size(); ++i) {
        const bool capital =
            letters == "upper" || (letters == "title" && (i == 0 || words[i - 1] == ' '));
        const char letter = capital ? static_cast<char>(std::toupper(words[i])) : words[i];
        name += letter == ' ' ? gap : std::string_view(&letter, 1);
      }
    }
  }
  return spellings;
}

void ExpectEach(Meaning meaning, std::initializer_list<std::string_view> names) {
  for (const std::string_view words : names) {
    for (const std::string& name : Spellings(words))
      EXPECT_EQ(MeaningOf(KindByName(name)), meaning) << name;
  }
}

TEST(KindNames, TakingSomethingBackOrRejectingItCountsAgainst) {
  ExpectEach(Meaning::kDislike, {"remove from cart",
                                 "product removed",
                                 "product removed from wishlist",
                                 "cart removal",
                                 "delete from basket",
                                 "order refunded",
                                 "refund",
                                 "returned",
                                 "order cancelled",
                                 "order canceled",
                                 "unlike",
                                 "un like",
                                 "unfollowed",
                                 "unfavourite",
                                 "unsubscribe",
                                 "unsave",
                                 "thumbs down",
                                 "down vote",
                                 "not interested",
                                 "don't recommend",
                                 "skipped",
                                 "dismiss",
                                 "hide",
                                 "disliked",
                                 "swipe left",
                                 "remove like"});
  EXPECT_LT(KindByName("Order Refunded").weight, KindByName("remove_from_cart").weight);
}

TEST(KindNames, BeingShownInAListIsAnImpression) {
  ExpectEach(Meaning::kImpression,
             {"impression", "product impressions", "view item list", "product list viewed",
              "product list filtered", "view promotion", "promotion viewed", "view search results",
              "collection viewed", "recommendation shown", "displayed", "impression from search"});
}

TEST(KindNames, OtherActsThatShareAWordOrLettersCountInFavour) {
  ExpectEach(Meaning::kLike, {"view",
                              "view item",
                              "product viewed",
                              "select item",
                              "select promotion",
                              "promotion clicked",
                              "impression click",
                              "add to cart",
                              "add to wishlist",
                              "view wishlist",
                              "wish list viewed",
                              "playlist view",
                              "view listing",
                              "view cart",
                              "view from search",
                              "return visit",
                              "returning",
                              "order completed",
                              "thumbs up",
                              "download",
                              "unlock",
                              "show",
                              "notify",
                              "like",
                              "purchase"});
  ExpectEach(Meaning::kIgnored, {"unhide", "remove dislike", "return cancelled", "undo skip"});
  EXPECT_EQ(KindByName("購入").weight, 1);
}

TEST(KindNames, OnlyBuyingIsAPurchase) {
  for (const char* name :
       {"purchase", "Order Completed", "checkout_completed", "BUY", "transaction"})
    EXPECT_TRUE(IsPurchase(name)) << name;
  for (const char* name :
       {"click", "begin_checkout", "Order Refunded", "view_order", "add_to_order"})
    EXPECT_FALSE(IsPurchase(name)) << name;
}

TEST(KindNames, OneLetterApartIsNearlyTheSame) {
  for (const char* name : {"purchse", "purchases", "purchace"})
    EXPECT_TRUE(AreNearlySame("purchase", name)) << name;
  EXPECT_TRUE(AreNearlySame("view", "veiw"));
  EXPECT_TRUE(AreNearlySame("add_to_cart", "AddToCart"));
  EXPECT_FALSE(AreNearlySame("view", "view"));
  EXPECT_FALSE(AreNearlySame("like", "unlike"));
  EXPECT_FALSE(AreNearlySame("step_1", "step_2"));
  EXPECT_FALSE(AreNearlySame("a", "b"));
}

}  // namespace
}  // namespace gingham
