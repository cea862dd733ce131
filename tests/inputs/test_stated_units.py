"""Settings beside a unit that is stated for their columns."""

import pytest

from tests.support.inputs import grid
from xlmort.cells.findings import Findings
from xlmort.inputs.settings.reader import SettingsReader


@pytest.mark.parametrize(("name", "measure"), [("lapse rate", "lapse rate"), ("renewal commission", "commission")])
def test_a_plain_number_that_is_not_divided_is_a_warning(name, measure):
    def warnings(value, in_percent):
        findings = Findings()
        SettingsReader(grid([("name", "value"), (name, value), ("in percent", in_percent)]), {}, findings)
        return " ".join(findings.warnings)

    assert f"The {name} setting is read as 100%" in warnings(1, measure) and "50%" in warnings("0.5", measure)
    assert not warnings("1%", measure) and not warnings(0, measure) and not warnings(1, "qx")
