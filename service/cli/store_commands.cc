#include "service/cli/setters.h"
#include "service/cli/summaries.h"
#include "service/cli/target.h"

namespace gingham {
namespace {

class StatusCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget({"Describe the store and the model, and whether there is enough data",
                       "gingham status --format jsonl"});
  }

  int Run() override {
    Print(format_, SummarizeStatus(client().Call(&Client::Admin::GetStatus, {})));
    return 0;
  }
};

class HealthCommand : public DataCommand {
 public:
  Syntax Describe() override {
    return WithTarget(
        {"Exit with 0 if the server is ready for traffic; it needs no token", "gingham health"});
  }

  int Run() override {
    const bool ready = client().IsReady(std::chrono::seconds(5));
    Print(format_, {{"ready", ready}});
    return ready ? 0 : 1;
  }
};

class BackupCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Back up the store while it is in use", "gingham backup"};
    syntax.Add("backup-dir", "DIR", "With --data, the folder of backups; a server uses its own",
               Into(folder_, ToText));
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if (target_.is_local() && folder_.empty())
      throw UsageError("with --data, --backup-dir is needed");
    if (!target_.is_local() && !folder_.empty()) {
      fmt::print(stderr,
                 "A server backs up into its own --backup-dir, and not the one given here.\n");
    }
    target_.local_options().backup_folder = folder_;
    const v1::CreateBackupResponse backup = client().Call(&Client::Admin::CreateBackup, {});
    Print(format_, {{"backup", uint64_t{backup.id()}},
                    {"bytes", backup.size_bytes()},
                    {"sequence", backup.sequence()}});
    return 0;
  }

 private:
  std::string folder_;
};

// A command that works on a directory's files, and so has no form for a server.
class OfflineCommand : public Command {
 protected:
  Syntax WithDirectory(Syntax syntax, std::string help) {
    syntax.Add("data", "DIR", std::move(help), Into(directory_, ToText));
    AddFormatOption(syntax, format_);
    return syntax;
  }

  const std::string& directory() const {
    if (directory_.empty()) throw UsageError("--data is needed");
    return directory_;
  }

  Format format_ = Format::kTable;

 private:
  std::string directory_;
};

class RestoreCommand : public OfflineCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Verify a backup, and make a new data directory from it",
                  "gingham restore --backup-dir backups --data restored"};
    syntax.Add("backup-dir", "DIR", "The folder of backups", Into(folder_, ToText));
    syntax.Add("backup", "N", "Which backup (the newest)", Whole(id_, 1, UINT32_MAX)).is_setting =
        false;
    return WithDirectory(std::move(syntax),
                         "The data directory to make; it must be missing or empty");
  }

  int Run() override {
    if (folder_.empty()) throw UsageError("--backup-dir is needed");
    const BackupInfo backup = RestoreBackup(folder_, id_, directory());
    Print(
        format_,
        {{"backup", uint64_t{backup.id}}, {"bytes", backup.bytes}, {"sequence", backup.sequence}});
    return 0;
  }

 private:
  std::string folder_;
  std::optional<uint32_t> id_;
};

class CompactCommand : public OfflineCommand {
 public:
  Syntax Describe() override {
    return WithDirectory({"Rewrite a store's files without what was deleted or overwritten",
                          "gingham compact --data store"},
                         "The data directory");
  }

  int Run() override {
    Store store(directory(), {});
    store.Compact();
    Print(format_, {{"disk_bytes", store.DiskBytes()}});
    return 0;
  }
};

class SalvageCommand : public OfflineCommand {
 public:
  Syntax Describe() override {
    return WithDirectory({"Open a store whose log is damaged, losing the writes from the damage on",
                          "cp -a store store.damaged && gingham salvage --data store"},
                         "The data directory");
  }

  int Run() override {
    Print(format_, {{"sequence", Salvage(directory())}});
    return 0;
  }
};

}  // namespace

void AddStoreCommands(Commands& commands) {
  commands.push_back({"status", std::make_shared<StatusCommand>()});
  commands.push_back({"health", std::make_shared<HealthCommand>()});
  commands.push_back({"backup", std::make_shared<BackupCommand>()});
  commands.push_back({"restore", std::make_shared<RestoreCommand>()});
  commands.push_back({"compact", std::make_shared<CompactCommand>()});
  commands.push_back({"salvage", std::make_shared<SalvageCommand>()});
}

}  // namespace gingham
