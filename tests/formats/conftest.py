import pytest

import roadsep


@pytest.fixture
def save(tmp_path):
    """Write text or bytes under a name, and return the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    return lambda name, content, **options: roadsep.read(save(name, content), **options)
