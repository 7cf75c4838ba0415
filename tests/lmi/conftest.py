import pytest


@pytest.fixture(params=["gram", "kyp"])
def form(request):
    return request.param


@pytest.fixture(params=[False, True], ids=["real", "complex"])
def is_complex(request):
    return request.param
