"""Random problems with contacts, joints and members."""

import pytest
from bound_properties import BoundsCase


@pytest.mark.parametrize("seed", range(12))
def test_their_bounds_do_not_cross(seed):
    assert list(BoundsCase(seed, False, has_structures=True).crossings()) == []
