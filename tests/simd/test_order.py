"""Sorting and selection against numpy."""

import numpy as np
import pytest

from hydroabc.simd import WIDTH, column_quantile, sort_into, tally

LENGTHS = [1, 2, 7, 8, 9, 63, 65, 513, 1025, 1826, 4099]


def awkward(rows):
    """Each lane strains the buckets in another way."""
    random = np.random.default_rng(rows)
    smooth = random.lognormal(0, 1.5, rows)
    lanes = [
        smooth,
        np.sort(smooth),
        np.sort(smooth)[::-1],
        -smooth,
        smooth - 1,
        np.maximum(smooth - 1, 0),
        smooth.round(),
        1 + 1e-15 * smooth,
        5e-324 * (10 * smooth).round(),
        np.exp(random.uniform(-700, 700, rows)),
        np.where(np.arange(rows) % 29 == 3, 1e9 * smooth, 1.0),
        random.choice([-0.0, 0.0, 1.0], rows),
        np.zeros(rows),
        np.full(rows, 3.0),
    ]
    return np.column_stack([*lanes, *random.normal(size=(WIDTH - len(lanes), rows))])


def spoiled(rows):
    block = awkward(rows)
    block[rows // 2, 0] = np.nan
    block[-1, 4] = -np.nan
    block[:, 9] = np.nan
    return block


@pytest.mark.parametrize("rows", [*range(1, 20), 64, 65, 1000, 1825])
def test_a_block_with_ties_is_sorted_in_place(rows):
    block = np.random.default_rng(rows).integers(0, 500, (rows, WIDTH)).astype(float)
    expected = np.sort(block, axis=0)
    sort_into(block, block)
    np.testing.assert_array_equal(block, expected)


@pytest.mark.parametrize("rows", LENGTHS)
def test_sorting_loses_no_value_and_a_nan_spoils_only_its_own_lane(rows):
    block = spoiled(rows)
    out = np.empty((rows, WIDTH))
    block[0, 1] = np.inf
    block[-1, 2] = -np.inf
    sort_into(block, out)
    clean = ~np.isnan(block).any(axis=0)
    np.testing.assert_array_equal(out[:, clean], np.sort(block, axis=0)[:, clean])
    np.testing.assert_array_equal(np.sort(out, axis=0), np.sort(block, axis=0))


@pytest.mark.parametrize("rows", LENGTHS)
def test_quantiles_are_numpys(rows):
    for block in (awkward(rows), spoiled(rows), np.full((rows, WIDTH), np.nan)):
        counted = tally(block)
        for probability in (0.0, 0.005, 0.1, 0.34, 0.5, 0.67, 0.9, 0.999, 1.0):
            np.testing.assert_allclose(
                column_quantile(block, *counted, probability),
                np.quantile(block, probability, axis=0),
                rtol=1e-12,
                atol=1e-322,
            )


def test_every_rank_is_selected_exactly():
    block = awkward(257)
    counted = tally(block)
    selected = [column_quantile(block, *counted, rank / 256) for rank in range(257)]
    np.testing.assert_array_equal(selected, np.sort(block, axis=0))


@pytest.mark.parametrize("probability", [-0.1, 1.1, np.nan])
def test_a_quantile_refuses_what_is_no_probability(probability):
    block = awkward(5)
    with pytest.raises(ValueError, match="between 0 and 1"):
        column_quantile(block, *tally(block), probability)
