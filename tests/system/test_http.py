import contextlib
import json
import re
import socket
import ssl

import pytest
from product import cli, run


def api(server, route):
    status, body = server.get(f"api/{route}")
    assert status == 200, body
    return json.loads(body)


def test_routes_answer_as_the_command_line_does(trained):
    (expected,) = cli("predict", "u1", "i2", *trained.flags)
    (prediction,) = api(trained, "predict?user=u1&item=i2&explain=true")["predictions"]
    assert prediction["rating"] == pytest.approx(expected["rating"])
    assert "block" in prediction["explanation"]
    assert len(api(trained, "recommend?user=u1&count=3&deny=i1&deny=i2")["items"]) == 3
    page = api(trained, "trending?cluster=1&count=2&variety=0.5&explain=true")
    assert page["items"][0]["reason"]["kind"] == "REASON_KIND_CLUSTER"
    assert api(trained, f"trending?cluster=1&page_token={page['next_page_token']}")["items"]
    assert len(api(trained, "rank?user=u1&items=i1&items=nothing")["items"]) == 2
    assert len(api(trained, "audience?item=i1&count=3")["users"]) == 3
    assert len(api(trained, "clusters?side=items")["clusters"]) == 4
    assert api(trained, "members?side=users&cluster=1&page_size=5")["next_page_token"]
    assert len(api(trained, "user-clusters?users=u1&users=u2")["memberships"]) == 2
    assert sum(api(trained, "matrix")["counts"]) == int(api(trained, "status")["ratings"])


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("api/recommend?user=a&count=many", 400, "count"),
        ("api/recommend?usr=a", 400, "usr"),
        ("api/predict?user=%FF&item=x", 400, "UTF-8"),
        ("api/predict?user=a", 400, "item is empty"),
        ("api/blocks", 409, "no model yet"),
        ("api/recompute", 404, "no route"),
        ("missing.html", 404, "no page"),
    ],
)
def test_bad_requests_name_the_cause(server, path, status, words):
    answer = server.get(path)
    assert answer[0] == status
    assert words in json.loads(answer[1])["error"]


def test_it_is_read_only_and_checks_the_host(start):
    server = start("store", "--http-host", "ratings.test")
    assert server.get("api/status", method="POST")[0] == 405
    assert server.get("api/status", Host="other.test")[0] == 421
    assert server.get("api/status", Host="Ratings.test:443")[0] == 200


def test_metrics_and_probes(trained):
    assert trained.get("healthz") == trained.get("readyz") == (200, "ok\n")
    lines = trained.get("metrics")[1].splitlines()
    metrics = dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
    assert float(metrics["gingham_changes_total"]) == cli("status", *trained.flags)[0]["ratings"]
    assert float(metrics['gingham_runs_total{outcome="published"}']) == 1
    assert float(metrics['gingham_call_seconds_count{call="Recompute"}']) == 1
    assert float(metrics['gingham_model_quality{measure="auc"}']) > 0.9
    assert 'gingham_stage_seconds{stage="spectral"}' in metrics
    assert "gingham_model_age_seconds" in metrics


def test_tokens_and_tls_apply_here_too(start, tmp_path):
    pem, key, tokens = tmp_path / "server.pem", tmp_path / "server.key", tmp_path / "tokens"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
    run(*request.split(), "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", pem)
    tokens.write_text("read reader-0123456789abcdef\n")
    server = start("store", "--tls-cert", pem, "--tls-key", key, "--tokens-file", tokens)
    trust = ssl.create_default_context(cafile=pem)
    for path in ("api/status", "api/matrix", "metrics"):
        assert server.get(path, context=trust)[0] == 401
    assert server.get("healthz", context=trust)[0] == 200
    assert (
        server.get("api/status", context=trust, Authorization="Bearer reader-0123456789abcdef")[0]
        == 200
    )


def exchange(server, request):
    port = int(server.url.rstrip("/").rpartition(":")[2])
    reply = b""
    with socket.create_connection(("127.0.0.1", port), timeout=30) as connection:
        connection.sendall(request)
        with contextlib.suppress(ConnectionResetError):
            while part := connection.recv(65536):
                reply += part
    return reply


def test_a_body_is_never_a_request_and_headers_have_a_limit(server):
    inner = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
    head = b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % len(inner)
    assert re.findall(rb"HTTP/1.1 (\d+)", exchange(server, head + inner)) == [b"405"]
    padded = inner[:-2] + b"X-Padding: 0123456789\r\n" * 4000 + b"\r\n"
    assert b"200 OK" not in exchange(server, padded)


def test_parameters_and_headers_arrive_as_they_were_sent(start, tmp_path):
    (tmp_path / "tokens").write_text("read token-%41-0123456789\n")
    server = start("store", "--tokens-file", tmp_path / "tokens")

    def get(route, **headers):
        answer = server.get(f"api/{route}", Authorization="Bearer token-%41-0123456789", **headers)
        assert answer[0] == 200
        return json.loads(answer[1])

    assert len(get("titles?items=x&items=x&items=y")["titles"]) == 3
    members = get("user-clusters?users=k=v&users=a+b%2B", Range="bytes=0-5")["memberships"]
    assert [member["id"] for member in members] == ["k=v", "a b+"]


def test_mutual_tls_keeps_out_strangers(start, tmp_path):
    for name in ("server", "client", "stranger"):
        request = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={name}"
        files = ("-keyout", tmp_path / f"{name}.key", "-out", tmp_path / f"{name}.pem")
        run(*request.split(), "-addext", "subjectAltName=IP:127.0.0.1", *files)
    own = ("--tls-cert", tmp_path / "server.pem", "--tls-key", tmp_path / "server.key")
    server = start("store", *own, "--tls-client-ca", tmp_path / "client.pem")

    def status_as(name):
        context = ssl.create_default_context(cafile=tmp_path / "server.pem")
        if name:
            context.load_cert_chain(tmp_path / f"{name}.pem", tmp_path / f"{name}.key")
        return server.get("api/status", context=context)[0]

    assert status_as("client") == 200
    for name in ("stranger", None):
        with pytest.raises(OSError):
            status_as(name)
