#include "core/base/error.h"
#include "gingham/v1/admin_service.grpc.pb.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
#include "service/grpc/gate.h"

namespace gingham {
namespace {

using grpc::ServerContext;

class AdminService final : public v1::AdminService::Service {
 public:
  AdminService(Engine& engine, Gate& gate) : engine_(engine), gate_(gate) {}

  grpc::Status GetStatus(ServerContext* context, const v1::GetStatusRequest* request,
                         v1::GetStatusResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead,
                       [&] { Fill(engine_.GetStatus(request->allow_stale_counts()), *response); });
  }

  grpc::Status Recompute(ServerContext* context, const v1::RecomputeRequest* request,
                         grpc::ServerWriter<v1::RecomputeResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kAdmin, [&] {
      const auto job = engine_.StartRun(Overlay(engine_.options().fit, request->options()),
                                        request->threads(), request->full());
      v1::RecomputeResponse response;
      std::optional<Progress> reported;
      for (auto patience = kPollInterval / 100; !job->WaitFor(patience); patience = kPollInterval) {
        if (!StillWanted(context, engine_)) return;
        const std::optional<Progress> progress = engine_.running();
        if (!progress || progress == std::exchange(reported, progress)) continue;
        Fill(*progress, *response.mutable_progress());
        writer->Write(response);
      }
      Fill(job->Get(), *response.mutable_result());
      writer->Write(response);
    });
  }

  grpc::Status ListModels(ServerContext* context, const v1::ListModelsRequest* request,
                          v1::ListModelsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      response->set_active_version(engine_.Ask().version());
      Fill(engine_.publisher().List(), *response->mutable_models());
      if (request->include_history())
        Fill(engine_.publisher().History(), *response->mutable_history());
    });
  }

  grpc::Status ActivateModel(ServerContext* context, const v1::ActivateModelRequest* request,
                             v1::ActivateModelResponse* response) override {
    return gate_.Unary(context, __func__, Role::kAdmin, [&] {
      Fill(engine_.OwnModels().Activate(request->version()), *response->mutable_model());
    });
  }

  grpc::Status NameCluster(ServerContext* context, const v1::NameClusterRequest* request,
                           v1::NameClusterResponse* /*response*/) override {
    return gate_.Unary(context, __func__, Role::kAdmin, [&] {
      const auto named =
          OneOf(request->cluster() != 0 ? std::optional(request->cluster()) : std::nullopt,
                request->has_group() ? std::optional(request->group()) : std::nullopt);
      engine_.OwnModels().NameCluster(ToSide(request->side()), named.value_or(0), request->name());
    });
  }

  grpc::Status ExportModel(ServerContext* context, const v1::ExportModelRequest* request,
                           grpc::ServerWriter<v1::ExportModelResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kAdmin, [&] {
      const std::string bytes = engine_.publisher().Export(request->version());
      v1::ExportModelResponse part;
      for (size_t start = 0; start < bytes.size(); start += kModelChunk) {
        part.set_chunk(bytes.substr(start, kModelChunk));
        if (!StillWanted(context, engine_) || !writer->Write(part)) return;
      }
    });
  }

  grpc::Status ImportModel(ServerContext* context,
                           grpc::ServerReader<v1::ImportModelRequest>* reader,
                           v1::ImportModelResponse* response) override {
    return gate_.Stream(context, __func__, Role::kAdmin, [&] {
      std::string bytes;
      for (v1::ImportModelRequest part; reader->Read(&part);) {
        if (bytes.size() + part.chunk().size() > kLargestModelFile) {
          Fail(ErrorCode::kInvalidArgument, "the model file is over the limit of {} GiB",
               kLargestModelFile >> 30);
        }
        bytes += part.chunk();
      }
      if (StillWanted(context, engine_))
        Fill(engine_.OwnModels().Import(bytes), *response->mutable_model());
    });
  }

  grpc::Status CreateBackup(ServerContext* context, const v1::CreateBackupRequest* /*request*/,
                            v1::CreateBackupResponse* response) override {
    return gate_.Unary(context, __func__, Role::kAdmin, [&] {
      const BackupInfo backup = engine_.CreateBackup();
      response->set_id(backup.id);
      response->set_size_bytes(backup.bytes);
      response->set_sequence(backup.sequence);
    });
  }

  grpc::Status PutScenario(ServerContext* context, const v1::PutScenarioRequest* request,
                           v1::PutScenarioResponse* /*response*/) override {
    return gate_.Unary(context, __func__, Role::kAdmin,
                       [&] { engine_.Submit(ToWrite(request->scenario())).get(); });
  }

  grpc::Status DeleteScenario(ServerContext* context, const v1::DeleteScenarioRequest* request,
                              v1::DeleteScenarioResponse* /*response*/) override {
    return gate_.Unary(context, __func__, Role::kAdmin,
                       [&] { engine_.Submit(gingham::DeleteScenario{request->name()}).get(); });
  }

 private:
  Engine& engine_;
  Gate& gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeAdminService(Engine& engine, Gate& gate) {
  return std::make_unique<AdminService>(engine, gate);
}

}  // namespace gingham
