import pytest

from pgont.reasoner.dl import konclude


@pytest.fixture(autouse=True)
def program():
    if (path := konclude.find("Konclude")) is None:
        pytest.skip("needs Konclude")
    return konclude.Konclude(path, 2 << 30)
