import pytest

from tests.support import pareto, select
from tirostream import AQD, ITIRO, TIRO, Equal, Pooled, Tail, VaR

LAWS = [pareto(0.5), pareto(0.2), pareto(0.35)]


@pytest.mark.parametrize("policy", [Pooled, ITIRO, TIRO, AQD, Equal])
def test_a_subclass_keeps_its_parents_workings_whatever_names_it_adds(policy):
    clashing = dict.fromkeys(["allocation", "batch", "assess", "error_budget", "has_model", "order", "paretos"])
    own = type("Own", (policy,), clashing)()
    assert select(LAWS, VaR(0.99), policy=own, budget=600) == select(LAWS, VaR(0.99), policy=policy(), budget=600)


@pytest.mark.parametrize("policy", [ITIRO, TIRO, Equal])
def test_a_subclass_can_build_on_its_parents_scores(policy):
    class Contrary(policy):
        def scores(self, evidence):
            assert {type(tail) for tail in evidence.tails} == {Tail}
            return -super().scores(evidence)

    usual, contrary = (select(LAWS, VaR(0.99), policy=each(), budget=600) for each in (policy, Contrary))
    assert contrary.ranking == usual.ranking[::-1]
