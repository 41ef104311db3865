"""The calls as JSON over HTTP."""

import json

from gingham.v1 import admin_service_pb2, catalog_service_pb2, query_service_pb2, rating_service_pb2
from openapi_spec_validator import validate
from product import cli

METHODS = [
    method
    for module in (admin_service_pb2, catalog_service_pb2, query_service_pb2, rating_service_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
]
OFFERED = {
    f"{method.containing_service.name}/{method.name}"
    for method in METHODS
    if method.name == "Recompute" or not (method.client_streaming or method.server_streaming)
}
PUT = "RatingService/PutRatings"
RATING = {"ratings": [{"user": "a", "item": "x", "value": 1}]}


def refused_by(server, **headers):
    return {name for name in OFFERED if server.call(name, {}, **headers)[0] == 403}


def test_a_port_without_http_writes_allows_what_the_read_role_does(start, tmp_path):
    (tmp_path / "tokens").write_text(
        "read reader-0123456789abcdef\nadmin keeper-0123456789abcdef\n"
    )
    guarded = start("guarded", "--http-writes", "--tokens-file", tmp_path / "tokens")
    changes = refused_by(guarded, Authorization="Bearer reader-0123456789abcdef")
    assert {PUT, "AdminService/Recompute", "AdminService/CreateBackup"} < changes
    assert "QueryService/Recommend" not in changes
    assert not refused_by(guarded, Authorization="Bearer keeper-0123456789abcdef")
    assert guarded.call(PUT, RATING)[1]["code"] == "unauthenticated"

    plain = start("plain")
    assert refused_by(plain) == changes
    assert "--http-writes" in plain.call(PUT, RATING)[1]["message"]


def test_another_sites_page_cannot_call(start):
    server = start("store", "--http-writes")
    for headers, status in [
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
    ]:
        assert server.call(PUT, RATING, **headers)[0] == status, headers
    assert server.get(f"gingham.v1.{PUT}", "OPTIONS")[0] == 405
    assert "--http-host" in server.call(PUT, RATING, Host="other.test")[1]["message"]
    assert cli("status", *server.flags)[0]["ratings"] == 0
    assert server.call(PUT, RATING, Origin=server.url.rstrip("/"))[1]["sequence"] == "1"


def test_bad_calls_name_the_cause_and_store_nothing(start):
    server = start("store", "--http-writes")
    for name, request, status, words in [
        (PUT, b"{", 400, "not the JSON"),
        (PUT, b'{"ratings": [{"user": "\xff"}]}', 400, "UTF-8"),
        (PUT, b'{"ratings": ' + b"[" * 4_000_000, 400, "nested too deep"),
        (PUT, {"ratings": [{}] * 200_000}, 400, "limit of 100000 entries"),
        ("QueryService/Recommend", {"allow": [None]}, 400, "allow[0] is null"),
        (PUT, {"ratings": [{"user": 7}]}, 400, "user"),
        (
            PUT,
            {"ratings": [*RATING["ratings"], {"user": "a", "item": "y"}]},
            400,
            "ratings[1].value",
        ),
        (PUT, {"ratings": RATING["ratings"] * 10_001}, 400, "10000"),
        (PUT, b" " * (5 << 20), 429, "4 MiB"),
        ("QueryService/Recommend", {"fliter": "x"}, 400, "fliter"),
        ("QueryService/Recommend", {"count": 301, "includeRecords": True}, 400, "300"),
        ("QueryService/GetBlockMatrix", {}, 400, "no model yet"),
        ("QueryService/WatchModels", {}, 501, "needs gRPC"),
        ("QueryService/Nothing", {}, 404, "openapi.json"),
    ]:
        answer = server.call(name, request)
        assert answer[0] == status and words in answer[1]["message"], answer
    assert server.call(PUT, RATING, **{"Content-Encoding": "gzip"})[0] == 501
    assert server.call(PUT, RATING, **{"Connect-Timeout-Ms": "soon"})[0] == 400
    assert server.call("AdminService/GetStatus", b"")[1]["ratings"] == "0"


def test_lists_carry_their_items_records(trained):
    cli("items", "set", "i1", "--title", "One", "--number", "price=2", *trained.flags)
    for name, request in {
        "Recommend": {"allow": ["i1"]},
        "Trending": {"allow": ["i1"]},
        "SimilarItems": {"item": "i2", "allow": ["i1"]},
        "Rank": {"items": ["i1"]},
    }.items():
        (entry,) = trained.call(f"QueryService/{name}", {**request, "includeRecords": True})[1][
            "items"
        ]
        assert (entry["record"]["title"], entry["record"]["numbers"]) == ("One", {"price": 2})
        assert "record" not in trained.call(f"QueryService/{name}", request)[1]["items"][0]


def test_the_history_of_models_thins_out_and_survives_a_restart(start):
    server = start("store", "--http-writes")
    for number in range(40):
        server.call(PUT, {"ratings": [{"user": f"u{number}", "item": "x", "value": 1}]})
        assert "result" in server.call("AdminService/Recompute", {})[1]
    server.kill()
    reply = start().call("AdminService/ListModels", {"includeHistory": True})[1]
    assert [int(model["version"]) for model in reply["models"]] == [40, 39, 38, 37, 36]
    versions = [int(model["version"]) for model in reply["history"]]
    assert versions == [35, 34, 33, 32, 30, 28, 26, 24, 20, 16, 12, 8]
    for model in reply["history"]:
        assert sum(map(int, model["userClusterSizes"].values())) == int(model["version"])


def test_the_openapi_document_is_valid_and_describes_the_replies(trained):
    document = json.loads(trained.get("openapi.json")[1])
    validate(document)
    assert set(document["paths"]) == {f"/gingham.v1.{name}" for name in OFFERED}
    schemas = document["components"]["schemas"]
    assert "AIP-160" in schemas["RecommendRequest"]["properties"]["filter"]["description"]
    model = trained.call("AdminService/GetStatus", {})[1]["model"]
    assert model.keys() <= schemas["ModelInfo"]["properties"].keys()
