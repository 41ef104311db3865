#include "service/cli/flags.h"

#include <absl/strings/str_split.h>

#include "core/clustering/options.h"
#include "files/columns.h"
#include "files/values.h"
#include "service/cli/setters.h"
#include "service/engine/limits.h"
#include "text/text.h"

namespace gingham {
namespace {

uint32_t ToClusterCount(const std::string& text) try {
  return text == "auto" ? 0 : static_cast<uint32_t>(ToWhole(text, 1, kMostClusters));
} catch (const UsageError& error) {
  throw UsageError(std::string("auto or ") + error.what());
}

v1::Constant ToConstant(const std::string& text) {
  v1::Constant constant;
  if (text == "theorem") {
    constant.set_theorem(true);
  } else if (text != "auto") {
    constant.set_value(ParseNumber(text).value_or(0));
    if (constant.value() <= 0) throw UsageError("auto, theorem or a positive number");
  }
  return constant;
}

void SetEventWeights(const std::string& text, v1::FitOptions& options) {
  for (const absl::string_view each : absl::StrSplit(text, ',')) {
    const std::string_view part(each.data(), each.size());
    const size_t equals = part.rfind('=');
    const std::string kind(Trim(part.substr(0, equals)));
    const std::optional<double> weight = equals != std::string_view::npos
                                             ? ParseNumber(Trim(part.substr(equals + 1)))
                                             : std::nullopt;
    if (!weight || ProblemWithKind(kind) ||
        !options.mutable_event_weights()->insert({kind, *weight}).second)
      throw UsageError("KIND=NUMBER for each kind once, such as view=1,purchase=5,return=-5");
  }
}

void SetImpressionKinds(const std::string& text, v1::FitOptions& options) {
  for (const absl::string_view each : absl::StrSplit(text, ',')) {
    const std::string kind(Trim({each.data(), each.size()}));
    if (ProblemWithKind(kind)) throw UsageError("names of kinds, such as tile_seen,mail_sent");
    options.add_impression_kinds(kind);
  }
}

std::string ToSeparator(const std::string& text) {
  if (text == "tab" || text == "\\t") return "\t";
  if (text == "space") return " ";
  if (text == "comma") return ",";
  if (text == "semicolon") return ";";
  if (text.empty() || text.find_first_of("\"\r\n") != std::string::npos ||
      (text.size() > 1 && text[0] == ' ')) {
    throw UsageError("tab, space, or text without quotes or line breaks");
  }
  return text;
}

}  // namespace

void AddFitOptions(Syntax& syntax, v1::FitOptions& options, int& threads) {
  using Text = const std::string&;
  syntax.Add("method", "NAME", "auto (the default), spectral, convex, combinatorial or neighbors",
             [&](Text text) {
               options.set_method(static_cast<v1::Method>(
                   1 + ToChoice(text, {kMethodNames.begin(), kMethodNames.end()})));
             });
  syntax.Add("cluster-by", "auto|ratings|activity",
             "The ratings' values, who rated what, or both as they prove useful (auto)",
             [&](Text text) {
               options.set_cluster_by(static_cast<v1::ClusterBy>(
                   1 + ToChoice(text, {kClusterByNames.begin(), kClusterByNames.end()})));
             });
  syntax.Add("user-clusters", "N", "At most 256 (auto: chosen from the data)",
             [&](Text text) { options.set_user_clusters(ToClusterCount(text)); });
  syntax.Add("item-clusters", "N", "The same for items",
             [&](Text text) { options.set_item_clusters(ToClusterCount(text)); });
  syntax.Add("like-threshold", "X", "A like is X or more (above the mean)",
             [&](Text text) { options.set_like_threshold(ToReal(text)); });
  syntax.Add("event-weights", "KIND=X,...", "What kinds of event are worth (learned)",
             [&](Text text) { SetEventWeights(text, options); });
  syntax.Add("impression-kinds", "KIND,...", "More kinds that mean an item was only shown",
             [&](Text text) { SetImpressionKinds(text, options); });
  syntax.Add("seed", "N", "Seeds every random choice (0)",
             [&](Text text) { options.set_seed(ToWhole(text, 0, UINT64_MAX)); });
  syntax.Add("threads", "N", "Threads for the fit (every processor)",
             Whole(threads, 1, kMostThreads));
  syntax.Add("vote-rounds", "N", "The paper's methods: rounds of the vote (until still)",
             [&](Text text) { options.set_vote_rounds(ToWhole(text, 0, 1000)); });
  syntax.Add("split-sample", "", "Spectral: cluster on half the ratings, vote on the rest",
             [&](Text text) { options.set_split_sample(ToSwitch(text)); });
  syntax.Add("radius", "auto|theorem|X", "Spectral: threshold clustering instead of k-means",
             [&](Text text) { *options.mutable_radius() = ToConstant(text); });
  AddConvexOptions(syntax, options);
}

void AddConvexOptions(Syntax& syntax, v1::FitOptions& options) {
  syntax.Add("lambda", "auto|theorem|X", "Convex: the weight of the nuclear norm (auto)",
             [&](const std::string& text) { *options.mutable_penalty() = ToConstant(text); });
  syntax.Add("solver", "NAME", "Convex: splitting (the default) or dual-gradient",
             [&](const std::string& text) {
               options.set_solver(
                   static_cast<v1::Solver>(1 + ToChoice(text, {"splitting", "dual-gradient"})));
             });
}

void AddFileOptions(Syntax& syntax, FileOptions& options) {
  for (const Column column : {Column::kUser, Column::kItem, Column::kRating, Column::kTime}) {
    const bool optional = column == Column::kRating || column == Column::kTime;
    syntax.Add(fmt::format("{}-column", Name(column)), "NAME|N",
               fmt::format("The {} column, by name or from 1{}", Name(column),
                           optional ? ", or none" : ""),
               Into(options.columns[column], ToText));
  }
  syntax
      .Add("anonymous-column", "NAME|N", "Visitors' ids, which stand in for missing users, or none",
           Into(options.columns[Column::kAnonymous], ToText))
      .is_setting = false;
  syntax
      .Add("status-column", "NAME|N", "Orders' status, or items' stock or status, or none",
           Into(options.columns[Column::kStatus], ToText))
      .is_setting = false;
  syntax.Add("separator", "TEXT", "Between fields, such as ';', tab or space (detected)",
             Into(options.separator, ToSeparator));
  syntax
      .Add("header", "", "The first row names the columns (detected)",
           Into(options.header, ToSwitch))
      .excludes = "no-header";
  syntax.Add("no-header", "", "The first row is data", Into(options.header, std::not_fn(ToSwitch)))
      .excludes = "header";
  syntax.Add("encoding", "NAME", "Such as windows-1252 (detected)", Into(options.encoding, ToText));
  syntax.Add("decimal", "point|comma", "The decimal mark in ratings (detected)",
             Into(options.decimal, [](const std::string& text) {
               return ToChoice(text, {"point", "comma"}) == 0 ? '.' : ',';
             }));
  syntax.Add(
      "time-format", "NAME",
      "seconds, milliseconds, microseconds, nanoseconds, spreadsheet, dmy, mdy or ymd",
      Choice<TimeFormat>(options.time_format, {"seconds", "milliseconds", "microseconds",
                                               "nanoseconds", "spreadsheet", "dmy", "mdy", "ymd"}));
  syntax
      .Add("wide", "", "A row for each user and a column for each item",
           Into(options.wide, ToSwitch))
      .excludes = "lists";
  syntax
      .Add("lists", "", "A line for each user, with the user and then the items",
           Into(options.lists, ToSwitch))
      .excludes = "wide";
  syntax
      .Add("skip-column", "N", "With either, or users, a column to leave out; may be repeated",
           [&](const std::string& text) {
             options.skipped.push_back(ToWhole(text, 1, 1'000'000) - 1);
           })
      .repeats = true;
  syntax
      .Add("unrated", "VALUE", "Skip ratings with this value, such as 0 or 99; may be repeated",
           [&](const std::string& text) { options.unrated.push_back(text); })
      .repeats = true;
  syntax.Add("member", "NAME", "The file in an archive, or the sheet of a workbook",
             Into(options.member, ToText));
}

void AddEventOptions(Syntax& syntax, bool& events, FileOptions& options) {
  const size_t first = syntax.options.size();
  syntax.Add("events", "", "The rows are events, which add up", Into(events, ToSwitch));
  syntax.Add("kind", "NAME", "The kind of every event", Into(options.kind, ToKind)).excludes =
      "kind-column";
  syntax
      .Add("kind-column", "NAME|N", "The column of events' kinds",
           Into(options.columns[Column::kKind], ToText))
      .excludes = "kind";
  syntax.Add("amount-column", "NAME|N", "The column of their amounts, or none",
             Into(options.columns[Column::kAmount], ToText));
  syntax.Add("list-column", "NAME|N", "The column of their lists' ids, or none",
             Into(options.columns[Column::kList], ToText));
  syntax.Add("position-column", "NAME|N", "The column of their positions in those lists, or none",
             Into(options.columns[Column::kPosition], ToText));
  syntax.Add("context-column", "NAME|N", "The column of their lists of context tags, or none",
             Into(options.columns[Column::kContext], ToText));
  syntax.Add("context-columns", "A,B", "Columns whose values are context, as tags such as device:3",
             Into(options.context_columns, ToTags));
  for (size_t i = first; i < syntax.options.size(); ++i) syntax.options[i].is_setting = false;
}

void CheckEventOptions(bool events, const FileOptions& options) {
  if (!events &&
      !(options.kind + options.columns[Column::kKind] + options.columns[Column::kAmount]).empty())
    throw UsageError("--kind, --kind-column and --amount-column need --events");
  if (!events && !(options.columns[Column::kList] + options.columns[Column::kPosition]).empty())
    throw UsageError("--list-column and --position-column need --events");
  if (!events && !(options.columns[Column::kContext].empty() && options.context_columns.empty()))
    throw UsageError("--context-column and --context-columns need --events");
}

void AddContextOption(Syntax& syntax, std::vector<std::string>& tags) {
  Option& option = syntax.Add(
      "context", "A,B", "Tags of the occasion, such as device:phone; may be repeated",
      [&tags](const std::string& text) {
        std::ranges::move(ToTags(text), std::back_inserter(tags));
        if (ProblemWithContext(tags)) {
          throw UsageError(fmt::format("at most {} tags in all, of up to {} bytes of UTF-8 each",
                                       kMostContextTags, kLongestTag));
        }
      });
  option.repeats = true;
  option.is_setting = false;
}

void AddClientOptions(Syntax& syntax, ClientOptions& options, const std::string& prefix) {
  syntax.Add(prefix + "token-file", "FILE", "Send the bearer token in this file",
             Into(options.token_file, ToText));
  syntax.Add(prefix + "tls", "", "Connect with TLS, trusting the system's authorities",
             Into(options.tls, ToSwitch));
  syntax.Add(prefix + "tls-ca", "FILE", "Connect with TLS, trusting this authority",
             Into(options.ca, ToText));
  syntax.Add(prefix + "client-cert", "FILE", "The certificate to show, for mutual TLS",
             Into(options.certificate, ToText));
  syntax.Add(prefix + "client-key", "FILE", "Its key", Into(options.key, ToText));
}

}  // namespace gingham
