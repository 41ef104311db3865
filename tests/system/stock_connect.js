// Stands in for the Node package's `connect`, with nothing but Connect's own client, over HTTP.

import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-node";
import { AdminService, CatalogService, QueryService, RatingService } from "gingham";

export function connect(baseUrl) {
  const useBinaryFormat = process.argv[3] === "binary";
  const transport = createConnectTransport({
    baseUrl,
    httpVersion: "1.1",
    useBinaryFormat,
    defaultTimeoutMs: 60_000,
  });
  const services = [RatingService, CatalogService, QueryService, AdminService];
  return Object.assign({ close() {} }, ...services.map((each) => createClient(each, transport)));
}
