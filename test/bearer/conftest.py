import contextlib

import pytest

from bearer.real_parties import ApiClient, TokenProvider
from bearer.tokens import TokenBroker
from support.daemon import open_directory


@pytest.fixture
def broker(make_broker):
    return make_broker(TokenBroker)


@pytest.fixture(scope="module")
def provider(ca):
    with open_directory() as directory, TokenProvider(directory, ca) as running:
        yield running


@pytest.fixture(scope="module")
def api_client(provider, ca):
    with contextlib.closing(ApiClient(provider, ca)) as client:
        yield client
