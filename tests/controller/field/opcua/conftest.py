import pytest

from tests.support.node_opcua.peer import TYPES, NodePeer

MANY = {f"Wind{n}": "Double" for n in range(250)}


@pytest.fixture(scope="package")
def running_peer(tmp_path_factory):
    with NodePeer(tmp_path_factory.mktemp("peer"), TYPES | MANY) as peer:
        yield peer


@pytest.fixture
def peer(running_peer):
    """One server for all tests, as it is slow to start."""
    running_peer.show(**dict.fromkeys(TYPES, 0) | {"DetectorOk": True, "SetFlag": False})
    running_peer.show(Stopped=False, Stop={}, Start={})
    running_peer.take_events()
    return running_peer
