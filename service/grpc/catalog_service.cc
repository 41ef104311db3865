#include "gingham/v1/catalog_service.grpc.pb.h"
#include "service/engine/lookups/exports.h"
#include "service/engine/lookups/item_listing.h"
#include "service/engine/lookups/item_lookups.h"
#include "service/grpc/convert.h"
#include "service/grpc/part_writer.h"

namespace gingham {
namespace {

using grpc::ServerContext;

class CatalogService final : public v1::CatalogService::Service {
 public:
  CatalogService(Engine& engine, Gate& gate) : engine_(engine), gate_(gate) {}

  grpc::Status PutItems(ServerContext* context, const v1::PutItemsRequest* request,
                        v1::PutItemsResponse* /*response*/) override {
    return gate_.Unary(context, __func__, Role::kWrite,
                       [&] { engine_.Submit(ToWrite(request->items())).get(); });
  }

  grpc::Status GetItems(ServerContext* context, const v1::GetItemsRequest* request,
                        v1::GetItemsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      Fill(gingham::GetItems(engine_.store().catalog(), ToVector(request->items())),
           *response->mutable_items());
    });
  }

  grpc::Status SearchItems(ServerContext* context, const v1::SearchItemsRequest* request,
                           v1::SearchItemsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      const Queries queries = engine_.Ask([context] { return context->IsCancelled(); });
      Fill(gingham::SearchItems(engine_.store(), engine_.publisher().Serving().get(),
                                request->text(), request->count(), [&] { queries.CheckWanted(); }),
           *response->mutable_items());
    });
  }

  grpc::Status ListItems(ServerContext* context, const v1::ListItemsRequest* request,
                         v1::ListItemsResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      const Page<CountedItem> page =
          gingham::ListItems(engine_.store(), engine_.publisher().Serving().get(),
                             request->filter(), {request->page_size(), request->page_token()});
      for (const auto& [record, users, ratings, events] : page.entries) {
        v1::ItemCounts& item = *response->add_items();
        Fill(record, *item.mutable_record());
        item.set_users(users);
        item.set_ratings(ratings);
        item.mutable_events()->insert(events.begin(), events.end());
      }
      response->set_next_page_token(page.next_token);
    });
  }

  grpc::Status PutUsers(ServerContext* context, const v1::PutUsersRequest* request,
                        v1::PutUsersResponse* /*response*/) override {
    return gate_.Unary(context, __func__, Role::kWrite,
                       [&] { engine_.Submit(ToWrite(request->users())).get(); });
  }

  grpc::Status GetUsers(ServerContext* context, const v1::GetUsersRequest* request,
                        v1::GetUsersResponse* response) override {
    return gate_.Unary(context, __func__, Role::kRead, [&] {
      Fill(gingham::GetUsers(engine_.store(), ToVector(request->users())),
           *response->mutable_users());
    });
  }

  grpc::Status ExportItems(ServerContext* context, const v1::ExportItemsRequest* request,
                           grpc::ServerWriter<v1::ExportItemsResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kRead, [&] {
      PartWriter parts(context, engine_, *writer, &v1::ExportItemsResponse::mutable_items);
      gingham::ExportItems(engine_.store(), request->titles(), [&](const Item& item) {
        v1::Item entry;
        Fill(item, entry);
        parts.Add(std::move(entry));
      });
      parts.Flush();
    });
  }

  grpc::Status ExportUsers(ServerContext* context, const v1::ExportUsersRequest* /*request*/,
                           grpc::ServerWriter<v1::ExportUsersResponse>* writer) override {
    return gate_.Stream(context, __func__, Role::kRead, [&] {
      PartWriter parts(context, engine_, *writer, &v1::ExportUsersResponse::mutable_users);
      gingham::ExportUsers(engine_.store(), [&](const ExportedUser& user) {
        v1::ExportedUser entry;
        entry.set_id(user.id);
        entry.mutable_tags()->Add(user.tags.begin(), user.tags.end());
        entry.mutable_old_ids()->Add(user.old_ids.begin(), user.old_ids.end());
        parts.Add(std::move(entry));
      });
      parts.Flush();
    });
  }

 private:
  Engine& engine_;
  Gate& gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeCatalogService(Engine& engine, Gate& gate) {
  return std::make_unique<CatalogService>(engine, gate);
}

}  // namespace gingham
