#include <absl/cleanup/cleanup.h>

#include <cstdio>

#include "service/cli/advice.h"
#include "service/cli/batcher.h"
#include "service/cli/flags.h"
#include "service/cli/import_steps.h"
#include "service/cli/input_file.h"
#include "service/cli/preview.h"
#include "service/cli/scenario_files.h"
#include "service/cli/setters.h"
#include "service/cli/spool.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
#include "service/grpc/uploader.h"
#include "text/text.h"

namespace gingham {
namespace {

template <typename Message>
Message MessageOf(const auto& entry) {
  Message message;
  Fill(entry, message);
  return message;
}

class ImportCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Store the ratings, events or records in files, or - for standard input",
                  "gingham import ratings.csv --titles movies.csv",
                  {{"FILE", [this](const std::string& path) { paths_.push_back(ToText(path)); },
                    false, true}}};
    AddEventOptions(syntax, events_, options_);
    syntax.options.front().excludes = "items";
    syntax
        .Add("items", "", "The rows are items' records: titles, texts, tags and numbers",
             Into(items_, ToSwitch))
        .excludes = "events";
    syntax.Add("users", "", "The rows are users' records: ids, and columns that become tags",
               Into(users_, ToSwitch));
    syntax.Add("scenarios", "", "The rows are scenarios, as export prints them",
               Into(scenarios_, ToSwitch));
    syntax.Add("user", "ID", "The user of every row, for a file that names none",
               Into(options_.user, ToId));
    syntax.Add("tags-column", "NAME|N", "The column of items' or users' tags, or none",
               Into(options_.columns[Column::kTags], ToText));
    syntax.Add("text-column", "NAME|N", "The column of items' texts, or none",
               Into(options_.columns[Column::kText], ToText));
    syntax.Add("vector-column", "NAME|N", "The column of items' vectors, or none",
               Into(options_.columns[Column::kVector], ToText));
    syntax.Add("dry-run", "", "Store nothing, and show what would be stored",
               Into(dry_run_, ToSwitch));
    for (Option& option : syntax.options) option.is_setting = false;
    syntax
        .Add("titles", "FILE", "Also store item titles, from a table of item and title",
             Into(titles_path_, ToText))
        .is_setting = false;
    syntax.Add("title-column", "NAME|N", "The title column of that table, or of items",
               Into(title_column_, ToText));
    syntax.Add("strict", "", "Store nothing if any row is bad", Into(strict_, ToSwitch));
    AddFileOptions(syntax, options_);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    CheckUsage();
    target_.local_options().store.create = true;
    if (scenarios_) return ImportScenarios();
    options_.columns[Column::kTitle] = title_column_;
    std::exception_ptr failure;
    try {
      const std::vector<Title> titles = ReadTitles();
      CheckFiles();
      if (dry_run_) return ShowPreview(titles.size());
      if (!paths_.empty()) ImportFiles();
      if (MayStore()) StoreMerges(), StoreTitles(titles);
    } catch (const Misreading& refusal) {
      PrintAdvice(refusal, invocation, current_path_);
      return 1;
    } catch (const Error&) {
      if (stored_ == 0) throw;
      failure = std::current_exception();  // The summary says how far it came.
    }
    Print(format_,
          Counts({{"stored", stored_}, {"superseded", superseded_}}, titles_stored_, merged_));
    if (failure) std::rethrow_exception(failure);
    if (!MayStore()) fmt::print(stderr, "Nothing was stored, because of --strict.\n");
    return rejected_ > 0 ? 1 : 0;
  }

 private:
  void CheckUsage() const {
    if (paths_.empty() && titles_path_.empty()) throw UsageError("FILE is missing");
    if (std::ranges::count(std::array{events_, items_, users_, scenarios_}, true) > 1)
      throw UsageError("give only one of --events, --items, --users and --scenarios");
    if (scenarios_ && !titles_path_.empty()) throw UsageError("--titles is not for --scenarios");
    if (!options_.user.empty() && (items_ || users_ || options_.wide || options_.lists ||
                                   !options_.columns[Column::kUser].empty()))
      throw UsageError("--user is for ratings or events that have no column of users");
    CheckEventOptions(events_, options_);
    if (!items_ && !users_ && !options_.columns[Column::kTags].empty())
      throw UsageError("--tags-column needs --items or --users");
    if (!items_ && !(options_.columns[Column::kText] + options_.columns[Column::kVector]).empty())
      throw UsageError("--text-column and --vector-column need --items");
    if (users_ && (options_.wide || options_.lists))
      throw UsageError("--wide and --lists are not for --users");
    if (!options_.skipped.empty() && !options_.wide && !options_.lists && !users_)
      throw UsageError("--skip-column needs --wide, --lists or --users");
    if (!options_.unrated.empty() && contents() != Contents::kRatings)
      throw UsageError("--unrated is for ratings");
  }

  bool MayStore() const { return !strict_ || rejected_ == 0; }
  Contents contents() const {
    if (users_) return Contents::kUsers;
    return items_ ? Contents::kItems : (events_ ? Contents::kEvents : Contents::kRatings);
  }

  Summary Counts(Summary summary, uint64_t titles, uint64_t merged) const {
    summary.emplace(summary.begin(), "read", read_);
    summary.emplace_back("rejected", rejected_);
    if (!titles_path_.empty()) summary.emplace_back("titles", titles);
    if (!options_.unrated.empty()) summary.emplace_back("unrated", unrated_);
    if (skipped_ > 0) summary.emplace_back("skipped", skipped_);
    if (merged > 0) summary.emplace_back("merged", merged);
    return summary;
  }

  int ShowPreview(uint64_t titles) {
    Preview preview(contents());
    uint64_t good = 0;
    ForEachRow([&](const FileRow& row) { preview.Add(row), ++good; });
    preview.Print(format_,
                  Counts({{"would_store", MayStore() ? good : 0}}, titles, merges_.size()));
    return rejected_ > 0 ? 1 : 0;
  }

  // Opens every file, which checks its format and columns, before anything is stored. A pipe can be
  // opened only once, so it is kept open.
  void CheckFiles() {
    for (const std::string& path : paths_) {
      auto file = std::make_unique<InputFile>(current_path_ = path, contents(), options_);
      std::error_code unknown;
      const bool keep = &path == paths_.data() || !std::filesystem::is_regular_file(path, unknown);
      open_files_.push_back(keep ? std::move(file) : nullptr);
    }
  }

  void ForEachRow(const std::function<void(FileRow&)>& take,
                  const std::function<void()>& on_pause = {}) {
    for (size_t i = 0; i < paths_.size(); ++i) {
      const std::unique_ptr<InputFile> file =
          open_files_[i] ? std::move(open_files_[i])
                         : std::make_unique<InputFile>(paths_[i], contents(), options_);
      const auto take_merges = [&] {
        std::ranges::move(file->TakeMerges(), std::back_inserter(merges_));
      };
      const absl::Cleanup count = [&] {
        read_ += file->read();
        rejected_ += file->rejected();
        unrated_ += file->unrated();
        skipped_ += file->skipped();
        take_merges();
      };
      const auto check_and_take = [&](FileRow& row) {
        record_check_.Add(row.rating.ids.items), take(row);
      };
      file->ForEach(check_and_take, [&] {
        take_merges();
        if (on_pause) on_pause();
      });
    }
  }

  std::vector<Title> ReadTitles() {
    std::vector<Title> titles;
    if (titles_path_.empty()) return titles;
    // The other flags describe the ratings file, if there is one.
    FileOptions options = paths_.empty() ? options_ : FileOptions{.encoding = options_.encoding};
    options.columns[Column::kTitle] = title_column_;
    InputFile file(current_path_ = titles_path_, Contents::kTitles, options);
    file.ForEach([&](const FileRow& row) {
      titles.push_back({row.rating.ids.items, row.item.title.value_or("")});
    });
    rejected_ += file.rejected();
    return titles;
  }

  void StoreTitles(const std::vector<Title>& titles) {
    Batcher<v1::PutTitlesRequest, v1::Title> batcher(
        &v1::PutTitlesRequest::mutable_titles,
        [&](const auto& request) { client().Call(&Client::Ratings::PutTitles, request); },
        titles_stored_);
    for (const Title& title : titles) batcher.Add(MessageOf<v1::Title>(title));
    batcher.Flush();
  }

  void StoreMerges() {
    if (!merges_.empty()) merged_ += SendMerges(client(), std::exchange(merges_, {}));
  }

  // Every file is checked before any scenario is stored.
  int ImportScenarios() {
    std::vector<v1::Scenario> scenarios;
    for (const std::string& path : paths_)
      std::ranges::move(ReadScenarios(path, options_.encoding), std::back_inserter(scenarios));
    read_ = scenarios.size();
    for (size_t i = 0; i < scenarios.size() && !dry_run_; ++i) {
      try {
        v1::PutScenarioRequest request;
        *request.mutable_scenario() = scenarios[i];
        client().Call(&Client::Admin::PutScenario, request);
      } catch (const Error& error) {
        if (error.code() != ErrorCode::kInvalidArgument) throw;
        fmt::print(stderr, "the scenario {}: {}\n", Quote(scenarios[i].name()),
                   Printable(error.what()));
        ++rejected_;
      }
    }
    Print(format_, Counts({{dry_run_ ? "would_store" : "stored", read_ - rejected_}}, 0, 0));
    return rejected_ > 0 ? 1 : 0;
  }

  void ImportFiles() {
    if (items_) {
      ImportRecords(&FileRow::item, &v1::PutItemsRequest::mutable_items, &Client::Items::PutItems);
    } else if (users_) {
      ImportRecords(&FileRow::user, &v1::PutUsersRequest::mutable_users, &Client::Items::PutUsers);
    } else if (events_) {
      Read<v1::Event>(&FileRow::event, [&](const auto& send) { Upload<Event>(send); });
    } else {
      Read<v1::Rating>(&FileRow::rating, [&](const auto& send) { Upload<Rating>(send); });
    }
  }

  // Calls store(send), where send(sink) adds each good row's entry to the sink.
  template <typename Message>
  void Read(const auto& entry_of, const auto& store) {
    if (!strict_) {
      return store([&](auto& sink) {
        ForEachRow([&](const FileRow& row) { sink.Add(std::invoke(entry_of, row)); },
                   [&] { sink.Flush(), StoreMerges(); });
      });
    }
    Spool<Message> spool;
    Message reused;
    ForEachRow([&](const FileRow& row) {
      if constexpr (std::is_same_v<Message,
                                   std::invoke_result_t<decltype(entry_of), const FileRow&>>) {
        spool.Add(entry_of(row));
      } else {
        reused.Clear();
        Fill(std::invoke(entry_of, row), reused);
        spool.Add(reused);
      }
    });
    if (rejected_ > 0) return;
    store([&](auto& sink) { spool.Replay([&](const Message& message) { sink.Add(message); }); });
  }

  template <typename Request, typename Message>
  void ImportRecords(auto change, Repeated<Message>* (Request::*entries)(), auto put) {
    const auto store = [&](const auto& send) {
      superseded_.emplace<std::monostate>();
      Batcher<Request, Message> batcher(
          entries, [&](const Request& request) { client().Call(put, request); }, stored_);
      try {
        send(batcher);
      } catch (const CutShort&) {
        batcher.Flush();
        throw;
      }
      batcher.Flush();
    };
    Read<Message>([&](const FileRow& row) { return MessageOf<Message>(row.*change); }, store);
  }

  template <typename Entry>
  void Upload(const auto& send) {
    const v1::GetStatusResponse before = client().Call(&Client::Admin::GetStatus, {});
    Uploader<Entry> uploader(client(), kLargestPage);
    const absl::Cleanup count = [&] { stored_ = uploader.stored(); };
    try {
      send(uploader);
    } catch (const Error&) {
      uploader.Finish();  // The rows before a fault in the file are good.
      StoreMerges();
      throw;
    }
    uploader.Finish();
    target_.ShowWarning(uploader.warning());
    if (before.item_records() > 0) record_check_.WarnIfUnmatched(client());

    // A stored row that did not raise the store's totals duplicated another rating or event. Their
    // number cannot be worked out if anyone else wrote meanwhile.
    const v1::GetStatusResponse after = client().Call(&Client::Admin::GetStatus, {});
    const bool alone = after.sequence() - before.sequence() == uploader.stored();
    superseded_ = ValueIf(alone, uploader.stored() + before.ratings() + before.events() -
                                     after.ratings() - after.events());
  }

  std::vector<std::string> paths_;
  std::vector<std::unique_ptr<InputFile>> open_files_;
  std::string current_path_;  // The last to be opened.
  bool dry_run_ = false;
  std::string titles_path_;
  std::string title_column_;
  bool events_ = false;
  bool items_ = false;
  bool users_ = false;
  bool scenarios_ = false;
  bool strict_ = false;
  FileOptions options_;

  uint64_t read_ = 0;
  uint64_t stored_ = 0;
  Value superseded_ = uint64_t{0};
  uint64_t rejected_ = 0;
  uint64_t unrated_ = 0;
  uint64_t skipped_ = 0;
  uint64_t titles_stored_ = 0;
  std::vector<MergeUsers> merges_;  // Not yet sent.
  uint64_t merged_ = 0;
  RecordCheck record_check_;
};

}  // namespace

void AddImportCommand(Commands& commands) {
  commands.push_back({"import", std::make_shared<ImportCommand>()});
}

}  // namespace gingham
