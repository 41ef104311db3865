// Stores a few ratings, fits a model and prints a recommendation.
//
//   npm ci && node example.js [HOST:PORT]

import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

// The stubs are generated from the protos as the program starts.
const definitions = loadSync(
  ["rating", "query", "admin"].map((name) => `gingham/v1/${name}_service.proto`),
  {
    includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
    longs: String,
    defaults: true,
  },
);
const { RatingService, QueryService, AdminService } =
  grpc.loadPackageDefinition(definitions).gingham.v1;
const connect = (Service) =>
  new Service(process.argv[2] ?? "127.0.0.1:7450", grpc.credentials.createInsecure());
const call = (client, method, request) => promisify(client[method]).call(client, request);

await call(connect(RatingService), "putRatings", {
  ratings: [
    { user: "u1", item: "tea", value: 5 },
    { user: "u2", item: "tea", value: 5 },
    { user: "u2", item: "scone", value: 4 },
    { user: "u2", item: "cola", value: 1 },
  ],
});

// The server would recompute by itself within a minute. This waits for a run now.
await connect(AdminService).recompute({}).toArray();

const reply = await call(connect(QueryService), "recommend", { user: "u1", count: 1 });
for (const item of reply.items) console.log(`model ${reply.modelVersion} recommends ${item.id}`);
