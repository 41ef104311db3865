#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "storage/list_id.h"

namespace gingham {
namespace {

class ShownCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Store that a user was shown these items of a list, from the top down",
                  "gingham shown ada LIST_ID tea-7 tea-2 pot-1",
                  {{"USER", Into(user_, ToId)},
                   {"LIST_ID", Into(list_id_, ToListId)},
                   {"ITEM", EachId(items_), true, true}}};
    syntax.Add("first-position", "N", "The position of the first of them (1)",
               Whole(first_position_, 1, kLastPosition));
    syntax.Add("time", "TIME", "When they were shown (now)", Into(time_ms_, ToTime));
    for (Option& option : syntax.options) option.is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    v1::RecordImpressionsRequest request;
    request.set_user(user_);
    request.set_list_id(list_id_);
    request.mutable_items()->Add(items_.begin(), items_.end());
    request.set_first_position(static_cast<int>(first_position_));
    if (time_ms_) request.set_time_ms(*time_ms_);
    const auto response = client().Call(&Client::Ratings::RecordImpressions, request);
    target_.ShowWarning(response.warning());
    Print(format_, {{"sequence", response.sequence()}});
    return 0;
  }

 private:
  std::string user_;
  std::string list_id_;
  std::vector<std::string> items_;
  uint64_t first_position_ = 1;
  std::optional<int64_t> time_ms_;
};

void PrintComparisons(Format format, const v1::GetReportResponse& report) {
  Output output(format, {"scenario", "variant", "baseline", "measure", "users", "baseline_users",
                         "value", "baseline_value", "lift", "lift_low", "lift_high", "verdict"});
  for (const v1::Comparison& row : report.comparisons()) {
    const std::string verdict = row.verdict() == v1::VERDICT_WIN    ? "win"
                                : row.verdict() == v1::VERDICT_LOSS ? "loss"
                                                                    : "too early to tell";
    output.Add({row.scenario(), row.variant(), row.baseline(), row.measure(), row.users(),
                row.baseline_users(), row.value(), row.baseline_value(),
                ValueIf(row.has_lift(), row.lift()), ValueIf(row.has_lift(), row.lift_low()),
                ValueIf(row.has_lift(), row.lift_high()), verdict});
  }
  output.Finish();
}

class ReportCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Show what lists earned, for each day and scenario",
                  "gingham report --scenario home --days 7"};
    syntax.Add("scenario", "NAME", "Show only this scenario",
               [this](const std::string& text) { request_.set_scenario(ToScenario(text)); });
    syntax.Add("days", "N", "How many days, up to the newest that has lists (30)",
               [this](const std::string& text) {
                 request_.set_days(static_cast<int>(ToWhole(text, 1, INT32_MAX)));
               });
    syntax.Add("compare", "", "Show only how each variant compares with the first",
               Into(compare_, ToSwitch));
    for (Option& option : syntax.options) option.is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    const auto report = client().Call(&Client::Queries::GetReport, request_);
    if (compare_) {
      PrintComparisons(format_, report);
      if (report.comparisons().empty())
        fmt::print(stderr, "No scenario with variants has impressions in those days.\n");
      return 0;
    }
    Output output(format_,
                  {"day", "scenario", "variant", "users", "lists", "impressions", "clicked",
                   "click_rate", "click_rate_low", "click_rate_high", "events", "revenue"});
    for (const v1::ReportRow& row : report.rows()) {
      const bool rated = row.has_click_rate();
      output.Add({row.day(), ValueIf(!row.scenario().empty(), row.scenario()),
                  ValueIf(!row.variant().empty(), row.variant()), row.users(), row.lists(),
                  row.impressions(), row.clicked(), ValueIf(rated, row.click_rate()),
                  ValueIf(rated, row.click_rate_low()), ValueIf(rated, row.click_rate_high()),
                  CountsByName(row.events().begin(), row.events().end()), row.revenue()});
    }
    output.Finish();
    if (format_ == Format::kTable && !report.comparisons().empty()) {
      fmt::print("\n");
      PrintComparisons(format_, report);
    }
    if (report.rows().empty()) {
      fmt::print(stderr, "No impressions are stored{}; `gingham shown` records them.\n",
                 request_.has_scenario() ? " for that scenario in those days" : "");
    }
    return 0;
  }

 private:
  v1::GetReportRequest request_;
  bool compare_ = false;
};

}  // namespace

void AddFeedbackCommands(Commands& commands) {
  commands.push_back({"shown", std::make_shared<ShownCommand>()});
  commands.push_back({"report", std::make_shared<ReportCommand>()});
}

}  // namespace gingham
