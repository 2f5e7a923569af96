import pytest

import amocoala_pyabc as amo

FIRST_EPSILONS = {"AP": 0.3577, "MP": 0.3237, "SBL": 0.2713, "SFC": 0.2781}


@pytest.mark.parametrize("name", FIRST_EPSILONS)
def test_round_1_at_the_programs_defaults_gives_the_published_threshold(article_data, name):
    data = amo.read(article_data / f"{name}.nex")
    published = amo.infer(data, preset="java", rounds=1, seed=1).published
    assert published.epsilons[0] == pytest.approx(FIRST_EPSILONS[name], abs=0.015)
    if name == "SFC":
        assert 0.54 <= published.scored["failed"].mean() <= 0.60
