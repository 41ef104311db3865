#include <absl/cleanup/cleanup.h>

#include <cstdio>

#include "service/cli/advice.h"
#include "service/cli/flags.h"
#include "service/cli/input_file.h"
#include "service/cli/preview.h"
#include "service/cli/setters.h"
#include "service/cli/spool.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
#include "service/grpc/uploader.h"

namespace gingham {
namespace {

// Sends records or titles in calls that each fit in a Kafka record, and counts those acknowledged.
template <typename Request, typename Message>
class Batcher {
 public:
  Batcher(Repeated<Message>* (Request::*entries)(), std::function<void(const Request&)> send,
          uint64_t& stored)
      : entries_(*(request_.*entries)()), send_(std::move(send)), stored_(stored) {}

  void Add(const Message& message) {
    *entries_.Add() = message;
    bytes_ += message.ByteSizeLong() + 4;
    if (bytes_ > 900'000 || std::cmp_equal(entries_.size(), kLargestBatch)) Flush();
  }

  void Flush() {
    if (entries_.empty()) return;
    send_(request_);
    stored_ += entries_.size();
    entries_.Clear();
    bytes_ = 0;
  }

 private:
  Request request_;
  Repeated<Message>& entries_;
  std::function<void(const Request&)> send_;
  uint64_t& stored_;
  size_t bytes_ = 0;
};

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
    options_.columns[Column::kTitle] = title_column_;
    std::exception_ptr failure;
    try {
      const std::vector<Title> titles = ReadTitles();
      CheckFiles();
      if (dry_run_) return ShowPreview(titles.size());
      if (!paths_.empty()) ImportFiles();
      if (MayStore()) StoreTitles(titles);
    } catch (const Misreading& refusal) {
      PrintAdvice(refusal, invocation, current_path_);
      return 1;
    } catch (const Error&) {
      if (stored_ == 0) throw;
      failure = std::current_exception();  // The summary says how far it came.
    }
    Print(format_, Counts({{"stored", stored_}, {"superseded", superseded_}}, titles_stored_));
    if (failure) std::rethrow_exception(failure);
    if (!MayStore()) fmt::print(stderr, "Nothing was stored, because of --strict.\n");
    return rejected_ > 0 ? 1 : 0;
  }

 private:
  void CheckUsage() const {
    if (paths_.empty() && titles_path_.empty()) throw UsageError("FILE is missing");
    if (users_ && (events_ || items_))
      throw UsageError("give only one of --events, --items and --users");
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

  Summary Counts(Summary summary, uint64_t titles) const {
    summary.emplace(summary.begin(), "read", read_);
    summary.emplace_back("rejected", rejected_);
    if (!titles_path_.empty()) summary.emplace_back("titles", titles);
    if (!options_.unrated.empty()) summary.emplace_back("unrated", unrated_);
    return summary;
  }

  int ShowPreview(uint64_t titles) {
    Preview preview(contents());
    uint64_t good = 0;
    ForEachRow([&](const FileRow& row) { preview.Add(row), ++good; });
    preview.Print(format_, Counts({{"would_store", MayStore() ? good : 0}}, titles));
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
      const absl::Cleanup count = [&] {
        read_ += file->read();
        rejected_ += file->rejected();
        unrated_ += file->unrated();
      };
      file->ForEach(take, on_pause);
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
                   [&] { sink.Flush(); });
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
      send(batcher);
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
      throw;
    }
    uploader.Finish();
    target_.ShowWarning(uploader.warning());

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
  bool strict_ = false;
  FileOptions options_;

  uint64_t read_ = 0;
  uint64_t stored_ = 0;
  Value superseded_ = uint64_t{0};
  uint64_t rejected_ = 0;
  uint64_t unrated_ = 0;
  uint64_t titles_stored_ = 0;
};

}  // namespace

void AddImportCommand(Commands& commands) {
  commands.push_back({"import", std::make_shared<ImportCommand>()});
}

}  // namespace gingham
