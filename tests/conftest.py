import os

import pytest

from tests.locations import DATA

# The tests run in parallel, so BLAS threads would only compete. Child processes inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def real_files():
    if not DATA.is_dir():
        pytest.skip("the real measurement and tap files are not in ../shared/data")
    return DATA
