import pytest
from gingham import Client
from importing import Store
from product import Server, cli
from shop import stock


@pytest.fixture
def start(tmp_path):
    """Starts servers, and ends those still running when the test does."""
    servers = []

    def start_server(name="store", *options, **keywords):
        servers.append(Server(tmp_path / name, *options, **keywords))
        return servers[-1]

    yield start_server
    for server in servers:
        server.kill()


@pytest.fixture
def server(start):
    return start()


@pytest.fixture
def trained(server):
    """A server with a model of 3 user clusters and 4 item clusters."""
    shape = "--users 150 --items 120 --user-clusters 3 --item-clusters 4 --per-user 60"
    cli("generate", *shape.split(), *server.flags)
    cli("recompute", *server.flags)
    return server


@pytest.fixture
def shop(server):
    """A server with a model of the shop in shop.py."""
    with Client(server.address) as client:
        stock(client)
        client.recompute()
    return server


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)
