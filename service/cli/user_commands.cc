#include "service/cli/fetch_records.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/grpc/convert.h"
#include "storage/write_checks.h"

namespace gingham {
namespace {

// `import --users` reads the output back.
void PrintUsers(const Client& client, Format format, std::span<const std::string> ids) {
  Output output(format, {"user", "tags"});
  FetchUsers(client, ids, [&](const v1::GetUsersResponse& part) {
    for (const v1::User& user : part.users()) output.Add({user.id(), ToVector(user.tags())});
  });
  output.Finish();
}

class SetCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Change a user's record, or make one",
                  "gingham users set ada --tags plan:family,country:se",
                  {{"ID", Into(change_.id, ToId)}}};
    syntax
        .Add("tags", "A,B", "All of the user's tags; empty for none",
             [this](const std::string& text) {
               change_.clear = {"tags"};
               change_.tags = ToTags(text);
             })
        .is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if (change_.clear.empty()) throw UsageError("--tags is missing");
    if (const auto problem = ProblemWithUser(change_)) throw UsageError(*problem);
    target_.local_options().store.create = true;
    v1::PutUsersRequest request;
    Fill(change_, *request.add_users());
    client().Call(&Client::Items::PutUsers, request);
    PrintUsers(client(), format_, std::span(&change_.id, 1));
    return 0;
  }

 private:
  UserChange change_;
};

class GetCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget(
        {"Print users' records", "gingham users get ada bo", {{"ID", EachId(ids_), true, true}}});
  }

  int Run() override {
    PrintUsers(client(), format_, ids_);
    return 0;
  }

 private:
  std::vector<std::string> ids_;
};

class MergeCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Move a user's ratings, events and record to another, as at a login",
                       "gingham merge visitor-81 ada",
                       {{"OLD", Into(old_user_, ToId)}, {"NEW", Into(new_user_, ToId)}}});
  }

  int Run() override {
    v1::MergeUsersRequest request;
    request.set_old_user(old_user_);
    request.set_new_user(new_user_);
    Print(format_, {{"sequence", client().Call(&Client::Ratings::MergeUsers, request).sequence()}});
    return 0;
  }

 private:
  std::string old_user_;
  std::string new_user_;
};

}  // namespace

void AddUserCommands(Commands& commands) {
  commands.push_back({"merge", std::make_shared<MergeCommand>()});
  commands.push_back({"users set", std::make_shared<SetCommand>()});
  commands.push_back({"users get", std::make_shared<GetCommand>()});
}

}  // namespace gingham
