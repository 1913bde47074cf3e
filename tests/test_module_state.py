"""What a user's module holds is compared with a worker's at a bounded cost."""

import itertools
import random
import tracemalloc

import numpy as np
import pytest
import scipy.stats

from ubce.experiment import module_state
from ubce.experiment.module_state import _hash


class Node:
    visits = 0

    def __init__(self, *children):
        self.children = children

    def __getstate__(self):
        Node.visits += 1
        return vars(self)


class Endless:
    def __reduce__(self):
        return list, (), None, itertools.count()


def doubled(join, depth=60):
    """A few objects, with 2^depth paths through them."""
    value = join(0, 1)
    for _ in range(depth):
        value = join(value, value)
    return value


def ring():
    node = Node()
    node.children = (node, node)
    return node


def test_a_graph_is_not_walked_along_all_its_paths():
    Node.visits = 0
    _hash(doubled(Node))
    assert 0 < Node.visits <= module_state.MOST_OBJECTS


@pytest.mark.parametrize(
    "make",
    [
        lambda: doubled(lambda *both: list(both)),
        lambda: doubled(lambda left, right: frozenset({(0, left), (1, right)})),
        ring,
        Endless,
        lambda: np.broadcast_to(np.arange(1000), (10**9, 1000)),
        lambda: [np.zeros(10**6)] * 10**4,
    ],
    ids=["lists", "sets", "a ring", "endless", "terabytes in a view", "one array many times"],
)
def test_any_value_takes_bounded_memory_and_equals_its_like(make, monkeypatch):
    monkeypatch.setattr(module_state, "MOST_OBJECTS", 5000)
    first, second = make(), make()
    tracemalloc.start()
    try:
        assert _hash(first) == _hash(second)
        assert tracemalloc.get_traced_memory()[1] < 4 * module_state.MOST_BYTES
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("make", [lambda: np.zeros(10**7), lambda: [0.0] * 10**6], ids=["array", "list"])
def test_a_change_near_the_start_of_a_large_value_shows(make):
    changed = make()
    changed[5] = 1.0
    assert _hash(changed) != _hash(make())


def test_a_generators_state_is_no_change_but_a_distributions_parameter_is():
    before = _hash(scipy.stats.norm), _hash(scipy.stats.norm(0, 1))
    np.random.random()
    assert before == (_hash(scipy.stats.norm), _hash(scipy.stats.norm(0, 1)))
    assert _hash(scipy.stats.norm(0, 2)) != before[1]
    assert _hash([np.random.default_rng(), random.Random()]) == _hash([np.random.default_rng(), random.Random()])
