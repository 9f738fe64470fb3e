from uuid import uuid4

import pytest
from store import kit

import roadsep


@pytest.fixture
def name(db):
    """A name that no other test uses."""
    return f"n{uuid4().hex[:12]}"


@pytest.fixture
def ladder(name):
    roadsep.import_network(kit.ladder(), name=name)
    return name
