import pytest

from dtasat.heuristic.rounds import load_kernel


@pytest.fixture(scope="session", autouse=True)
def compiled_kernel():
    """Workers that are stopped early would each start compiling it anew."""
    load_kernel()
