#include "service/grpc/member_exports.h"

#include "service/engine/lookups/exports.h"
#include "service/grpc/convert.h"
#include "service/grpc/part_writer.h"

namespace gingham {
namespace {

// entry_of(queries, id) is unset for a member that is left out.
template <typename Parts, typename EntryOf>
void ExportMembers(Engine& engine, Side side, Parts parts, const EntryOf& entry_of) {
  const Queries queries = engine.Ask();
  const std::vector<std::string> ids = AllMembers(engine.store(), queries.live(), side);
  parts.part().set_model_version(queries.version());
  for (size_t i = 0; i < ids.size(); ++i) {
    if (auto entry = entry_of(queries, ids[i])) {
      entry->set_id(ids[i]);
      parts.Add(*std::move(entry));
    }
    parts.part().set_progress(static_cast<double>(i + 1) / static_cast<double>(ids.size()));
  }
  parts.Flush();
}

ListQuery QueryOf(const v1::ExportListsRequest& request) {
  if (request.list_case() == v1::ExportListsRequest::LIST_NOT_SET)
    Fail(ErrorCode::kInvalidArgument, "give recommend or similar_items");
  ListQuery query =
      request.has_recommend() ? ToQuery(request.recommend()) : ToQuery(request.similar_items());
  query.ratings = ToItemRatings(request.recommend().ratings());
  if (!(query.page_token + request.recommend().user() + request.similar_items().item()).empty())
    Fail(ErrorCode::kInvalidArgument, "the lists are everyone's, so give no id and no page_token");
  return query;
}

std::optional<RankedList> SimilarItemsIfPlaced(const Queries& queries, const std::string& item,
                                               const ListQuery& query) try {
  return queries.SimilarItems(item, query);
} catch (const Error& error) {
  // A filter may also name something that is not found.
  if (error.code() != ErrorCode::kNotFound ||
      queries.Memberships(Side::kItems, {&item, 1})[0].cluster)
    throw;
  return std::nullopt;
}

}  // namespace

void ExportLists(const grpc::ServerContext* context, Engine& engine,
                 const v1::ExportListsRequest& request,
                 grpc::ServerWriter<v1::ExportListsResponse>& writer) {
  const bool of_users = request.has_recommend();
  ListQuery query = QueryOf(request);
  const auto list_of = [&](const Queries& queries,
                           const std::string& id) -> std::optional<v1::MemberList> {
    if (of_users) query.user = id;
    const std::optional<RankedList> list =
        of_users ? queries.Recommend(query) : SimilarItemsIfPlaced(queries, id, query);
    if (!list) return std::nullopt;
    v1::MemberList entry;
    Fill(list->entries, *entry.mutable_items());
    entry.set_basis(ToProto(list->basis));
    entry.set_list_id(list->list_id);
    entry.set_variant(list->variant);
    return entry;
  };
  ExportMembers(engine, of_users ? Side::kUsers : Side::kItems,
                PartWriter(context, engine, writer, &v1::ExportListsResponse::mutable_lists),
                list_of);
}

void ExportVectors(const grpc::ServerContext* context, Engine& engine,
                   const v1::ExportVectorsRequest& request,
                   grpc::ServerWriter<v1::ExportVectorsResponse>& writer) {
  const Side side = ToSide(request.side());
  const auto vector_of = [&](const Queries& queries,
                             const std::string& id) -> std::optional<v1::MemberVector> {
    const std::optional<MemberVector> found = VectorOf(queries.live(), side, id);
    if (!found) return std::nullopt;
    v1::MemberVector entry;
    entry.mutable_vector()->Add(found->vector.begin(), found->vector.end());
    entry.mutable_taste()->Add(found->taste.begin(), found->taste.end());
    return entry;
  };
  ExportMembers(engine, side,
                PartWriter(context, engine, writer, &v1::ExportVectorsResponse::mutable_vectors),
                vector_of);
}

}  // namespace gingham
