from tests.adapters.simulators import pareto, settings
from tirostream import Selector
from tirostream.adapters import run


def test_run_goes_through_the_tell_and_done_of_a_subclass():
    class Impatient(Selector):
        seen = 0

        @property
        def done(self):
            return self.samples >= 500

        def tell(self, alt, losses, **options):
            self.seen += len(losses)
            return super().tell(alt, losses, **options)

    selector = Impatient(**settings(budget=5_000))
    assert run(selector, pareto, seed=0).samples == selector.seen == 500
