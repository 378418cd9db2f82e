import numpy as np

import hydronet
from tests.reference import epanet_extras


def in_units(result):
    return result.quality / result.substance.unit.size, result.link_quality / result.substance.unit.size


def assert_agrees_with_epanet(path, share=2e-3):
    """At nodes and in links, within a share of the greatest quality. A front may be a step apart."""
    result, wanted = hydronet.simulate(path, quality="file"), epanet_extras(path)
    ids = result.network.node_ids, result.network.link_ids
    for found, by_time, names in zip(in_units(result), wanted[:2], ids, strict=True):
        expected = np.array([[by_time[time][name] for name in names] for time in result.times])
        assert np.ptp(expected) > 0.1
        assert np.percentile(np.abs(found - expected), 99) < share * expected.max()
    assert abs(result.mass_balance.error) < 1e-5
