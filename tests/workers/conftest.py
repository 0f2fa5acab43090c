import pytest

from curemodel.workers.processes import ProcessPool
from tests.workers.dask_cluster import dask_cluster


@pytest.fixture(scope="session")
def cluster():
    with dask_cluster() as address:
        yield address


@pytest.fixture(scope="module", params=["processes", "dask"])
def pool(request):
    """Two workers, local or on a Dask cluster on loopback. Both must keep the same promises."""
    if request.param == "dask":
        from curemodel.workers.cluster import ClusterPool

        pool = ClusterPool(request.getfixturevalue("cluster"))
    else:
        pool = ProcessPool(2)
    yield pool
    pool.close()
