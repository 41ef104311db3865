#pragma once

#include "gingham/v1/query_service.grpc.pb.h"
#include "service/engine/engine.h"

// The streams of QueryService that have an entry for every member of one side. Each answers from
// one model, on the thread of its call.

namespace gingham {

void ExportLists(const grpc::ServerContext* context, Engine& engine,
                 const v1::ExportListsRequest& request,
                 grpc::ServerWriter<v1::ExportListsResponse>& writer);
void ExportVectors(const grpc::ServerContext* context, Engine& engine,
                   const v1::ExportVectorsRequest& request,
                   grpc::ServerWriter<v1::ExportVectorsResponse>& writer);

}  // namespace gingham
