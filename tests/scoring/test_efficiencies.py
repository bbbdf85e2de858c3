"""NSE, KGE and KGE′ on transformed flows, against their definitions in plain numpy and scipy."""

import numpy as np
import pytest
from scipy import special, stats

from hydroabc import InputError
from hydroabc.samplers import SAMPLERS
from hydroabc.scoring.criteria import Criteria
from hydroabc.scoring.signatures import SIGNATURES, SignatureSet
from hydroabc.simd import repeated_block
from tests.support import leaf_river, observed

# The gauge and the simulation both run dry, on different days, and the gauge has a gap.
RECORD = leaf_river()["discharge"].to_numpy()[:800]
GAUGE = np.where(np.arange(800) // 30 == 5, np.nan, np.maximum(RECORD - 0.15, 0))
FLOW = np.maximum(1.2 * np.roll(RECORD, 2) ** 0.9 - 0.25, 0)
SEEN = ~np.isnan(GAUGE)


def kling_gupta(flow, gauge, spread):
    ratios = [np.corrcoef(flow, gauge)[0, 1], spread(flow) / spread(gauge)]
    return 1 - np.linalg.norm(np.subtract([*ratios, flow.mean() / gauge.mean()], 1))


MEASURES = {
    "nse": lambda flow, gauge: 1 - np.mean((flow - gauge) ** 2) / gauge.var(),
    "kge": lambda flow, gauge: kling_gupta(flow, gauge, np.std),
    "kge_prime": lambda flow, gauge: kling_gupta(flow, gauge, stats.variation),
}
TRANSFORMS = [
    ({}, lambda flow: flow),
    ({"transform": "sqrt"}, np.sqrt),
    ({"transform": "log"}, lambda flow: np.log1p(flow / (0.01 * np.nanmean(GAUGE)))),
    ({"transform": "log", "offset": 0.5}, lambda flow: np.log1p(flow / 0.5)),
    ({"transform": "box_cox"}, lambda flow: flow**0.3),
    (
        {"transform": "box_cox", "lambda": 0.2, "offset": 0.1},
        lambda flow: special.boxcox(flow + 0.1, 0.2) - special.boxcox(0.1, 0.2),
    ),
]


def as_signature(entry, unit=1.0):
    signatures = SignatureSet([SIGNATURES.parse(entry)], observed(unit * GAUGE))
    assert signatures.observed[0] == pytest.approx(1)
    return signatures.measure(signatures.hydrographs(repeated_block(unit * FLOW)))[0, 0]


def as_criterion(sampler, gauge=GAUGE):
    signatures = SignatureSet([], observed(gauge))
    (criterion,) = SAMPLERS.parse(sampler).criteria(Criteria(signatures, None, None, None))
    return criterion.measure(signatures.hydrographs(repeated_block(FLOW)), None)[0]


@pytest.mark.parametrize(("options", "transform"), TRANSFORMS)
@pytest.mark.parametrize("name", MEASURES)
def test_signatures_glue_and_the_optimiser_follow_the_definition(name, options, transform):
    assert (GAUGE == 0).sum() > 50 and (FLOW == 0).sum() > 50
    expected = pytest.approx(MEASURES[name](transform(FLOW[SEEN]), transform(GAUGE[SEEN])), 1e-10)
    assert as_signature({"name": name, **options}) == expected
    assert as_criterion({"name": "glue", "measure": name, **options}) == expected
    assert as_criterion({"name": "optimiser", "measure": name, **options}) == expected


@pytest.mark.parametrize("transform", ["sqrt", "log", "box_cox"])
def test_kge_does_not_depend_on_the_unit_of_flow(transform):
    entry = {"name": "kge", "transform": transform}
    assert as_signature(entry, unit=1000) == pytest.approx(as_signature(entry), rel=1e-9)


def test_transforms_of_one_block_are_kept_apart():
    entries = [{"name": "nse", **TRANSFORMS[index][0]} for index in (0, 1, 2, 4)]
    signatures = SignatureSet([SIGNATURES.parse(entry) for entry in entries], observed(GAUGE))
    together = signatures.measure(signatures.hydrographs(repeated_block(FLOW)))[:, 0]
    assert signatures.names == ("nse", "nse_sqrt", "nse_log", "nse_box_cox")
    assert list(together) == [as_signature(entry) for entry in entries]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transform": "log", "offset": 0}, "no logarithm"),
        ({"transform": "sqrt", "lambda": 0.2}, "only with 'transform: box_cox'"),
        ({"offset": 0.1}, "only with a 'transform'"),
        ({"transform": "log", "measure": "distance"}, "applies to nse"),
        ({"transform": "log", "name": "glue", "tolerance": 0.1}, "needs a 'measure'"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        SAMPLERS.parse({"name": "optimiser"} | options)


def test_negative_observations_cannot_be_transformed():
    with pytest.raises(InputError, match="lowest observed is -1"):
        as_criterion({"name": "optimiser", "transform": "sqrt"}, GAUGE - 1)
