import pytest
import volpot as vp


@pytest.fixture(scope="session")
def disk():
    return vp.domain([vp.circle(0, 0, 1, name="rim")])


@pytest.fixture(scope="session")
def cable(disk):
    core = vp.domain([vp.circle(0, 0, 0.5)])
    return vp.regions({"core": core, "jacket": disk - core})


@pytest.fixture(scope="session")
def u(disk):
    """(r^2 - 1) / 4 inside, and log(r) / 2 outside."""
    return vp.potential(disk, 1)
