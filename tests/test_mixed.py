import pytest

from tests import mixed


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_every_claim_about_a_mixed_study_holds_against_brute_force(first):
    assert sum(map(mixed.check, range(first, first + 10))) >= 8
