"""Faults of the real machine, against the real server."""

import contextlib
import os
import pty
import queue
import resource
import signal
import socket
import subprocess
import sys

import grpc
import pytest
from gingham import Client, GinghamError
from product import GINGHAM, ROOT, cli, eventually, run


def assert_says_it_cannot_write(server, words):
    eventually(lambda: server.get("readyz")[0] == 503 and words in server.log())
    assert words in cli("status", *server.flags)[0]["write_fault"]
    assert "gingham_writable 0" in server.get("metrics")[1]


def fill(client, acknowledged):
    """Sends batches until one fails, and returns its error."""
    with pytest.raises(GinghamError) as caught:
        while True:
            user = f"u{len(acknowledged)}"
            client.put([(user, f"i{item}", item * 1.001) for item in range(1000)])
            acknowledged.append(user)
    return caught.value


def test_writes_resume_after_a_passing_error(server):
    unlimited = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    acknowledged = []
    with Client(server.address, retry_for=0) as client:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (20_000, unlimited[1]))
        assert "too large" in str(fill(client, acknowledged))
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (5000, unlimited[1]))
        assert_says_it_cannot_write(server, "too large")
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, unlimited)
        eventually(lambda: server.get("readyz")[0] == 200)
        client.rate("later", "x", 1)
        assert {rating.user for rating in client.export()} >= {*acknowledged, "later"}


def test_a_really_full_disk(start, tmp_path):
    """It runs itself again with mounts of its own, and makes its folder a small tmpfs."""
    if "GINGHAM_TEST_MOUNTS" not in os.environ:
        unshare = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
        probe = [*unshare, "mount", "-t", "tmpfs", "none", tmp_path]
        if subprocess.run(probe, capture_output=True).returncode:
            pytest.skip("this machine does not allow a private mount")
        again = (sys.executable, "-m", "pytest", f"{__file__}::test_a_really_full_disk")
        run(*unshare, *again, cwd=ROOT, env={**os.environ, "GINGHAM_TEST_MOUNTS": "1"})
        return
    store = tmp_path / "store"
    store.mkdir()
    run("mount", "-t", "tmpfs", "-o", "size=8m", "none", store)
    (store / "ballast").write_bytes(bytes(6 << 20))
    server = start()
    acknowledged = []
    with Client(server.address, retry_for=0) as client:
        assert fill(client, acknowledged).code == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert_says_it_cannot_write(server, "disk is full")
        with pytest.raises(GinghamError, match="disk is full"):
            client.delete_ratings([("nobody", "nothing")])
        (store / "ballast").unlink()
        eventually(lambda: server.get("readyz")[0] == 200)
        fill(client, acknowledged)
    server.process.terminate()
    assert server.process.wait() == 0
    with contextlib.suppress(OSError):
        (store / "ballast").write_bytes(bytes(8 << 20))
    users = [line.partition(",")[0] for line in run(GINGHAM, "export", "--data", store).split()]
    assert set(users) >= set(acknowledged)
    assert len(users) % 1000 == 1


def test_the_port_outlives_running_out_of_descriptors(start):
    server = start("store", launcher=("prlimit", "--nofile=256:256"))
    with contextlib.ExitStack() as connections:
        for _ in range(300):
            connections.enter_context(socket.create_connection(("127.0.0.1", server.port)))
        eventually(lambda: server.get("readyz")[0] == 503 and "too many files" in server.log())
        assert "gingham_accepting_connections 0" in server.get("metrics")[1]
    eventually(lambda: server.get("readyz")[0] == 200)
    assert cli("rate", "a", "x", 1, *server.flags) == [{"sequence": 1}]


def test_a_caller_with_no_token_can_hold_neither_threads_nor_memory(start, tmp_path):
    (tmp_path / "tokens").write_text("admin admin-0123456789abcdef\n")
    server = start("store", "--tokens-file", tmp_path / "tokens")
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        reflect = channel.stream_stream(
            "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
        )
        outboxes, streams = [queue.SimpleQueue() for _ in range(520)], []
        for outbox in outboxes:
            outbox.put(b"\x3a\x01*")
            streams.append(reflect(iter(outbox.get, None)))
            assert b"gingham.v1" in next(streams[-1])
        with Client(server.address, token="admin-0123456789abcdef", retry_for=0) as client:
            assert client.status().ratings == 0
        for outbox in outboxes:
            outbox.put(None)

        for path in ("/gingham.v1.RatingService/PutRatings", "/grpc.health.v1.Health/Check"):
            with pytest.raises(grpc.RpcError) as caught:
                channel.unary_unary(path)(bytes(50 << 20), compression=grpc.Compression.Gzip)
            assert caught.value.code() == grpc.StatusCode.UNAUTHENTICATED


def test_a_time_that_looks_wrong_is_reported(server):
    with Client(server.address) as client:
        with pytest.warns(UserWarning, match="in the future"):
            client.put([("a", "x", 5, 4_000_000_000_000)])
        client.rate("a", "x", 1)
        with pytest.warns(UserWarning, match="seconds"):
            client.rate("a", "x", 3, time_ms=1_700_000_000)
        assert client.ratings_of("a")[0].value == 1
        assert "seconds" in client.status().warning


def test_every_python_call_gives_up_on_a_frozen_server(trained):
    with Client(trained.address, timeout=0.2) as client:
        eventually(lambda: client.titles(["x"]))
        trained.process.send_signal(signal.SIGSTOP)
        for call in (
            lambda: client.put([("a", "x", 1)]),
            lambda: list(client.export()),
            lambda: client.delete_user("a"),
            lambda: client.activate_model(1),
            client.recompute,
        ):
            with pytest.raises(GinghamError, match="DEADLINE_EXCEEDED"):
                call()


@pytest.mark.parametrize("form", ["csv", "jsonl", "table"])
def test_control_characters_in_ids_never_reach_a_terminal(form, tmp_path):
    store = ("--data", tmp_path / "store")
    cli("rate", "a\x1b]0;title\x07\x9b", "x", 1, *store)
    reader, terminal = pty.openpty()
    subprocess.run([GINGHAM, "export", "--format", form, *store], stdout=terminal, check=True)
    os.close(terminal)
    shown = os.read(reader, 4096).decode()
    os.close(reader)
    assert not set(shown) & set("\x1b\x07\x9b")
    assert cli("export", *store)[0]["user"] == "a\x1b]0;title\x07\x9b"
