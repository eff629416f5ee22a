"""Real servers, and clients of them."""

import uuid
from collections.abc import Iterator
from pathlib import Path

import pytest
from programs import Server

from past_client import Client


@pytest.fixture(scope="session")
def shared(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    with Server(tmp_path_factory.mktemp("shared")) as running:
        yield running


@pytest.fixture
def client(shared: Server) -> Iterator[Client]:
    """On a graph of its own."""
    with Client(shared.address, graph=uuid.uuid4().hex) as connected:
        yield connected


@pytest.fixture
def server(tmp_path: Path) -> Iterator[Server]:
    """One that a test may kill."""
    with Server(tmp_path) as running:
        yield running
