// The Node client of Gingham. Requests and replies are the protos' messages, in camel case.

import { createClient } from "@connectrpc/connect";
import { createGrpcTransport, Http2SessionManager } from "@connectrpc/connect-node";

import { AdminService } from "./generated/gingham/v1/admin_service_pb.js";
import { CatalogService } from "./generated/gingham/v1/catalog_service_pb.js";
import { QueryService } from "./generated/gingham/v1/query_service_pb.js";
import { RatingService } from "./generated/gingham/v1/rating_service_pb.js";

export { Code, ConnectError } from "@connectrpc/connect";
export * from "./generated/gingham/v1/admin_service_pb.js";
export * from "./generated/gingham/v1/catalog_service_pb.js";
export * from "./generated/gingham/v1/common_pb.js";
export * from "./generated/gingham/v1/model_pb.js";
export * from "./generated/gingham/v1/query_service_pb.js";
export * from "./generated/gingham/v1/rating_service_pb.js";
export * from "./generated/gingham/v1/scenario_pb.js";

/**
 * @typedef {object} Options
 * @property {string} [token] Sent with every call.
 * @property {true | import("node:tls").SecureContextOptions} [tls] Turns on TLS. An object may give
 *   `ca`, and `cert` and `key` for mutual TLS.
 * @property {number} [timeoutMs] Limits each call that is not a stream. The default is 60,000.
 */

/**
 * Every call of the four services, such as `recommend`, and `close`.
 * @typedef {import("@connectrpc/connect").Client<typeof RatingService> &
 *   import("@connectrpc/connect").Client<typeof CatalogService> &
 *   import("@connectrpc/connect").Client<typeof QueryService> &
 *   import("@connectrpc/connect").Client<typeof AdminService> & { close(): void }} Client
 */

/**
 * Gives a client of the server's gRPC port. It connects at the first call. A call that fails throws
 * a ConnectError, and is not tried again.
 * @param {string} [address] HOST:PORT
 * @param {Options} [options]
 * @returns {Client}
 */
export function connect(address = "127.0.0.1:7450", { token, tls, timeoutMs = 60_000 } = {}) {
  if (address.includes("/")) throw new TypeError(`expected HOST:PORT, not the URL ${address}`);
  const baseUrl = `${tls ? "https" : "http"}://${address}`;
  const sessionManager = new Http2SessionManager(baseUrl, {}, tls === true ? {} : tls);
  /** @type {import("@connectrpc/connect").Interceptor} */
  const authorize = (next) => (request) => {
    if (token) request.header.set("authorization", `Bearer ${token}`);
    return next(request);
  };
  const grpc = createGrpcTransport({ baseUrl, sessionManager, interceptors: [authorize] });
  /** @type {import("@connectrpc/connect").Transport} */
  const transport = {
    unary: (method, signal, ownTimeoutMs, ...rest) =>
      grpc.unary(method, signal, ownTimeoutMs ?? timeoutMs, ...rest),
    stream: grpc.stream,
  };
  return {
    ...createClient(RatingService, transport),
    ...createClient(CatalogService, transport),
    ...createClient(QueryService, transport),
    ...createClient(AdminService, transport),
    close: () => sessionManager.abort(),
  };
}
