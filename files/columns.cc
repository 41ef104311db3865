#include "files/columns.h"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "core/base/error.h"
#include "files/cells.h"
#include "files/values.h"
#include "text/text.h"

namespace gingham {
namespace {

// The header names that identify each column, in the form that Simplified returns. Each string is a
// tier of names, and an earlier tier wins: "name" is the title only if no column is called "title".
// A name for the user or item also matches with "id" after it, and that form wins within its tier.
const ByColumn<std::vector<std::string_view>>& UsualNames() {
  static const ByColumn<std::vector<std::string_view>> kNames = {{{
      {" user ",
       (" uid customer reviewer member visitor voter viewer listener reader client account person "
        "rater "),
       " username profile u ", " entity authorid steam buyer shopper player subscriber ",
       " email emailaddress customeremail useremail billingemail buyeremail ",
       " anonymous anon userpseudo "},
      {" item ",
       (" iid movie product book isbn asin song track film article game business video anime "
        "recipe joke sku content bill rollcall "),
       " artist titleid i ",
       " targetentity stockcode app parentasin productcode itemcode upc ean work ",
       " handle urlhandle slug "},
      {" rating ", " ratings score stars star vote overall bookrating userrating ratingvalue ",
       " value like liked label rate thumb thumbs feedback preference weight r ",
       " starrating recommend recommended isrecommended votedup eventvalue reviewscore "
       "reviewrating userscore myrating yourrating "},
      {" timestamp time ",
       " ts datetime date unixtime unixreviewtime timems timestampms eventtime ratedat createdat ",
       " updatedat ratingdate reviewdate reviewtime ", " eventtimestamp datecreated "},
      {" title ", " booktitle movietitle name ", " itemname productname moviename label ",
       " producttitle itemtitle "},
      {" event kind eventtype eventname eventkind action actiontype ",
       " behavior behaviour behaviortype interaction interactiontype feedbacktype activity verb ",
       " type "},
      {" amount quantity qty ", " count plays playcount eventvalue ",
       " quantityordered qtyordered quantitypurchased "},
      {" tags tag genres genre categories category subcategory maincategory productcategory "
       "categoryid labels keywords topics brand department producttype categorypath "},
      {" listid "},
      {" position "},
      {" context "},
      {" text ", " description body productdescription itemdescription longdescription ",
       " content overview synopsis abstract summary plot desc shortdescription "},
      {" vector ", " embedding embeddings "},
      {" anonymousid anonid userpseudoid ",
       " visitorid fullvisitorid cookieid clientid deviceid browserid guestid domainuserid "},
      {" financialstatus paymentstatus orderstatus status cancelledat canceledat "},
  }}};
  return kNames;
}

bool IsId(Column column) { return column == Column::kUser || column == Column::kItem; }

std::optional<size_t> RankAmongUsual(const std::string& simple, Column column) {
  const std::vector<std::string_view>& tiers = UsualNames()[column];
  for (size_t tier = 0; tier < tiers.size(); ++tier) {
    if (IsId(column) && simple.ends_with("id") &&
        IsAmong(simple.substr(0, simple.size() - 2), tiers[tier]))
      return 4 * tier;
    if (IsAmong(simple, tiers[tier])) return 4 * tier + 1;
  }
  return std::nullopt;
}

// A name keeps its meaning before a remark in brackets. Only a few do after a qualifier: a line
// item's id is not an item's.
std::optional<size_t> RankIfQualified(std::string_view name, Column column) {
  constexpr size_t kQualifiedRank = 50;
  const size_t bracket = name.find('(');
  if (bracket != std::string_view::npos) {
    if (const auto rank = RankAmongUsual(Simplified(name.substr(0, bracket)), column))
      return kQualifiedRank + *rank;
  }
  const std::string bare = Unqualified(name);
  const bool fits = (column == Column::kItem && bare == "sku") ||
                    (column == Column::kAmount && IsAmong(bare, " quantity qty ")) ||
                    (column == Column::kText && IsAmong(bare, " bodyhtml descriptionhtml "));
  return fits ? std::optional(kQualifiedRank) : std::nullopt;
}

// A nested key such as properties.rating is matched by its last part. Keys under the user or the
// item, such as item.rating and item.user_id, describe that member and not the row.
std::optional<size_t> RankIfNested(std::string_view name, Column column, const Purpose& purpose) {
  constexpr size_t kNestedRank = 100;
  const size_t dot = name.rfind('.');
  if (dot == std::string_view::npos) return std::nullopt;
  for (const Column owner : {Column::kUser, Column::kItem}) {
    if (!purpose.empty() && purpose[0] == Column::kUser && owner != column &&
        IsUsualName(name.substr(0, name.find('.')), owner))
      return std::nullopt;
  }
  const std::optional<size_t> rank = RankOf(name.substr(dot + 1), column);
  if (!rank || *rank >= kStandInRank) return std::nullopt;
  return *rank + kNestedRank;
}

std::optional<size_t> FindNamed(std::span<const std::string> header, const std::string& wanted) {
  auto found = std::ranges::find(header, wanted);
  if (found == header.end()) found = std::ranges::find(header, ToLower(wanted), ToLower);
  if (found == header.end()) return std::nullopt;
  return found - header.begin();
}

std::string Listed(std::span<const std::string> header) {
  constexpr size_t kMostListed = 12;
  std::string list;
  for (const std::string& name : header.first(std::min(header.size(), kMostListed))) {
    list += (list.empty() ? "" : ", ") + Quote(name);
  }
  if (header.size() > kMostListed) list += fmt::format(" and {} more", header.size() - kMostListed);
  return header.empty() ? "the file has no header" : "the columns are " + list;
}

std::optional<size_t> ByUsualName(std::span<const std::string> header, Column column,
                                  const Purpose& purpose, const ColumnMap& taken) {
  const std::vector<size_t> candidates = UsuallyNamed(header, column, purpose, taken);
  if (candidates.empty()) return std::nullopt;
  if (column != Column::kTags && candidates.size() > 1 &&
      RankOf(header[candidates[0]], column, purpose) ==
          RankOf(header[candidates[1]], column, purpose)) {
    Fail(ErrorCode::kFailedPrecondition, "both {} and {} could be the {}; choose with --{}-column",
         Quote(header[candidates[0]]), Quote(header[candidates[1]]), Name(column), Name(column));
  }
  return candidates[0];
}

template <typename Test>
bool Mostly(const std::vector<std::string>& values, const Test& test) {
  return 2 * std::ranges::count_if(values, test) > std::ssize(values);
}

// The next free column, if what it holds is fit for `column`.
std::optional<size_t> ByPosition(std::span<const Record> sample, Column column,
                                 const ColumnMap& taken) {
  size_t next = 0;
  while (std::ranges::find(taken, next) != taken.end()) ++next;
  const std::vector<std::string> values = ValuesOf(sample, next);
  if (values.empty()) return std::nullopt;
  if (column == Column::kTime) {
    const bool usual = 2 * values.size() > sample.size();
    return Mostly(
               values,
               [&](const std::string& v) { return LooksLikeTime(v) || (usual && ParseNumber(v)); })
               ? std::optional(next)
               : std::nullopt;
  }
  const auto is_number = [](const std::string& v) { return ParseNumber(v).has_value(); };
  if (column == Column::kKind || column == Column::kTags || column == Column::kAmount) {
    const bool fits =
        !Mostly(values, LooksLikeTime) && Mostly(values, is_number) == (column == Column::kAmount);
    return fits ? std::optional(next) : std::nullopt;
  }
  if (column != Column::kRating || !Mostly(values, LooksLikeTime)) return next;
  if (!ParseNumber(values[0])) return std::nullopt;
  Fail(ErrorCode::kFailedPrecondition,
       "column {0} has values such as {1}, which may be ratings or times; pass --rating-column {0} "
       "or --time-column {0}",
       next + 1, Quote(values[0]));
}

}  // namespace

std::string Simplified(std::string_view name) {
  std::string simple = ToLower(name.substr(0, name.find(':', 1)));  // As in user_id:token.
  std::erase_if(simple, [](unsigned char c) { return std::isalnum(c) == 0; });
  return simple;
}

std::string Unqualified(std::string_view name) {
  std::string simple = Simplified(name.substr(0, name.find('(')));
  for (const std::string_view word : {"order", "line", "item", "product", "variant"}) {
    if (simple.starts_with(word) && simple != word) simple.erase(0, word.size());
  }
  return simple;
}

bool IsAmong(std::string_view word, std::string_view words) {
  for (size_t at = words.find(word); !word.empty() && at != std::string_view::npos;
       at = words.find(word, at + 1)) {
    if (at > 0 && words[at - 1] == ' ' && words.substr(at + word.size()).starts_with(' '))
      return true;
  }
  return false;
}

std::optional<size_t> RankOf(std::string_view name, Column column, const Purpose& purpose) {
  const std::string simple = Simplified(name);
  // In a file of items or of users, a plain "id" beats "artist" but not "sku".
  if (simple == "id" && !purpose.empty() && purpose[0] == column &&
      (column == Column::kItem || purpose.required == 1))
    return 7;
  if (const auto rank = RankAmongUsual(simple, column)) return rank;
  if (const auto rank = RankIfQualified(name, column)) return rank;
  if (IsId(column) &&
      IsAmong(simple,
              column == Column::kUser ? " author " : " title moviename itemname productname "))
    return kStandInRank;
  return RankIfNested(name, column, purpose);
}

bool IsUsualName(std::string_view name, Column column) { return RankOf(name, column).has_value(); }

bool LooksUseful(std::string_view name) {
  for (size_t column = 0; column < kColumns; ++column) {
    if (IsUsualName(name, static_cast<Column>(column))) return true;
  }
  const std::string simple = Simplified(name.substr(name.rfind('.') + 1));
  constexpr std::array<std::string_view, 14> kParts = {
      "price", "quantit", "qty",    "status", "stock", "availab", "categor",
      "brand", "vendor",  "refund", "rating", "time",  "date",    "sku"};
  return std::ranges::any_of(
      kParts, [&](std::string_view part) { return simple.find(part) != std::string::npos; });
}

std::vector<size_t> UsuallyNamed(std::span<const std::string> header, Column column,
                                 const Purpose& purpose, const ColumnMap& taken) {
  const auto rank_of = [&](size_t i) { return RankOf(header[i], column, purpose); };
  std::vector<size_t> found;
  for (size_t i = 0; i < header.size(); ++i) {
    if (rank_of(i) && std::ranges::find(taken, i) == taken.end()) found.push_back(i);
  }
  std::ranges::stable_sort(found, {}, rank_of);
  return found;
}

std::string_view Name(Column column) {
  constexpr ByColumn<std::string_view> kNames = {{"user", "item", "rating", "time", "title", "kind",
                                                  "amount", "tags", "list", "position", "context",
                                                  "text", "vector", "anonymous", "status"}};
  return kNames[column];
}

std::optional<size_t> ColumnByFlag(std::span<const std::string> header, Column column,
                                   const std::string& flag) {
  return ColumnByFlag(header, fmt::format("--{}-column", Name(column)), flag);
}

std::optional<size_t> ColumnByFlag(std::span<const std::string> header, std::string_view option,
                                   const std::string& flag) {
  if (const std::optional<size_t> named = FindNamed(header, flag)) return named;
  if (flag == "none") return std::nullopt;
  size_t position = 0;
  if (std::from_chars(flag.data(), flag.data() + flag.size(), position).ptr !=
          flag.data() + flag.size() ||
      position == 0 || (!header.empty() && position > header.size())) {
    Fail(ErrorCode::kFailedPrecondition, "{} {} is not a column's name or position; {}", option,
         Quote(flag), Listed(header));
  }
  return position - 1;
}

size_t CountNames(std::span<const std::string> fields, const Purpose& purpose,
                  const FileOptions& options) {
  return std::ranges::count_if(purpose, [&](Column column) {
    const std::string& flag = options.columns[column];
    if (!flag.empty() && !ParseNumber(flag) && FindNamed(fields, flag)) return true;
    return std::ranges::any_of(fields, [&](const std::string& field) {
      return RankOf(field, column, purpose).has_value();
    });
  });
}

ColumnMap MapColumns(std::span<const std::string> header, std::span<const Record> sample,
                     const Purpose& purpose, const FileOptions& options, ColumnMap map) {
  for (const Column column : purpose) {
    if (options.columns[column].empty()) continue;
    const std::optional<size_t> position = ColumnByFlag(header, column, options.columns[column]);
    if (position && std::ranges::find(map, position) != map.end()) {
      Fail(ErrorCode::kFailedPrecondition, "--{}-column names a column that another flag has taken",
           Name(column));
    }
    map[column] = position;
  }
  for (size_t i = 0; i < purpose.size(); ++i) {
    const Column column = purpose[i];
    if (options.columns[column].empty() && !map[column]) {
      map[column] = header.empty() ? ByPosition(sample, column, map)
                                   : ByUsualName(header, column, purpose, map);
    }
    if (i < purpose.required && !map[column]) {
      Fail(ErrorCode::kFailedPrecondition,
           "cannot tell which column is the {0}; {1}; pass --{0}-column, or --no-header if the "
           "first row is data{2}",
           Name(column), Listed(header),
           column == Column::kUser && purpose.required > 1
               ? ", or import with --user ID if every row is one user's"
               : "");
    }
  }
  return map;
}

std::vector<std::string> ValuesOf(std::span<const Record> sample, std::optional<size_t> column) {
  std::vector<std::string> values;
  for (const Record& record : sample) {
    if (column && *column < record.fields.size() && !record.fields[*column].empty())
      values.push_back(record.fields[*column]);
  }
  return values;
}

std::vector<std::string> FilledValuesOf(std::span<const Record> sample,
                                        std::optional<size_t> column) {
  std::vector<std::string> values = ValuesOf(sample, column);
  std::erase_if(values, MeansNothing);
  return values;
}

}  // namespace gingham
