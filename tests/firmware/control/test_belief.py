"""The filter's algebra, against numpy's matrices."""

import json
from array import array

import numpy as np
import pytest

from secador_fw.control.belief import Belief

SIZE = 7


def believing(seed, least=0.05):
    random = np.random.default_rng(seed)
    root = random.normal(size=(SIZE, SIZE)) * np.geomspace(1.0, least, SIZE)
    belief = Belief(SIZE)
    belief.mean = array("f", random.normal(size=SIZE))
    belief.cover = array("f", (root @ root.T).ravel())
    return belief, np.array(belief.mean), covariance(belief), random


def covariance(belief):
    return np.array(belief.cover, dtype=float).reshape(SIZE, SIZE)


@pytest.mark.parametrize("seed", range(3))
def test_a_measurement_gives_the_posterior_of_the_information_form(seed):
    belief, mean, cover, _ = believing(seed)
    row = np.array([0, 2.0, 0, 0, -0.5, 0, 0])
    belief.learn([(1, 2.0), (4, -0.5)], 0.7, 0.3, SIZE)
    after = np.linalg.inv(np.linalg.inv(cover) + np.outer(row, row) / 0.3)
    assert covariance(belief) == pytest.approx(after, abs=1e-4)
    assert belief.mean == pytest.approx(mean + after @ row * 0.7 / 0.3, abs=1e-4)


def test_held_unknowns_stay_and_the_rest_follow_josephs_form():
    belief, mean, cover, _ = believing(1)
    row = np.eye(SIZE)[2]
    belief.learn([(2, 1.0)], 1.0, 0.2, 4)
    gain = cover @ row / (cover[2, 2] + 0.2) * (np.arange(SIZE) < 4)
    kept = np.eye(SIZE) - np.outer(gain, row)
    assert belief.mean == pytest.approx(mean + gain, abs=1e-5)
    assert covariance(belief) == pytest.approx(kept @ cover @ kept.T + 0.2 * np.outer(gain, gain), abs=1e-4)


def test_advancing_is_the_product_with_the_jacobian():
    belief, _, cover, random = believing(2)
    jacobian = np.eye(SIZE)
    jacobian[:3] = random.normal(size=(3, SIZE))
    slopes = array("f", jacobian[:3].ravel())
    carried = array("f", slopes)
    for row in range(3):
        belief.carry(slopes, row, carried)
        belief.square(slopes, row, carried)
    belief.advance(array("f", [1, 2, 3]), 3, carried)
    assert covariance(belief) == pytest.approx(jacobian @ cover @ jacobian.T, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_a_nearly_singular_belief_comes_back_from_a_save_positive(seed):
    belief, mean, cover, _ = believing(seed, least=1e-4)
    restored = Belief(SIZE)
    assert restored.restore(range(SIZE), json.loads(json.dumps(belief.save(range(SIZE)))))
    assert restored.mean == pytest.approx(mean, abs=1e-4)
    assert covariance(restored) == pytest.approx(cover, abs=1e-3 * cover.max())
    assert np.linalg.eigvalsh(covariance(restored)).min() > 0.0


@pytest.mark.parametrize("saved", [None, {}, 3, {"mean": [0], "sd": [1], "ties": ""}, {"ties": 5}])
def test_nonsense_is_not_restored(saved):
    assert not Belief(SIZE).restore(range(SIZE), saved)
