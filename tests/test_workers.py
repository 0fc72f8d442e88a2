import pytest

from planetpack import workers


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_their_order_and_workers_do_not_spread_further(threads):
    with workers.using(threads):
        found = workers.spread(lambda n: (n * n, workers.thread_count()), range(500), "squares")
        assert workers.thread_count() == threads
    assert found == [(n * n, 1) for n in range(500)]


def test_a_failure_reaches_the_caller():
    with workers.using(2), pytest.raises(ZeroDivisionError):
        workers.spread(lambda n: 1 / n, [2, 1, 0, 3], "inverses")
