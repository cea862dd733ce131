"""lifelib's BasicTerm_ME: 10,000 term policies, month by month."""

import csv

import numpy as np
import openpyxl

from tests.benchmarks.measuring import Row, peer, timed
from tests.support import ROOT
from tests.support.inputs import grid
from xlmort.cells.findings import Findings
from xlmort.inputs.portfolio.policies import read_portfolio
from xlmort.inputs.settings.definitions import Settings
from xlmort.tables.life_table import LifeTable
from xlmort.valuation.assumptions import START_OF_MONTH, Assumptions, Lapses, Start
from xlmort.valuation.bel import value
from xlmort.valuation.curve import Curve
from xlmort.valuation.model_points import ModelPoints

DATA = ROOT.parent / "shared/data"
LAPSES = [0.1, 0.08, 0.06, 0.04, 0.02]
HEADINGS = "id", "age at entry", "sex", "policy term", "count", "amount", "months in force", "monthly premium"


def rows(folder, python):
    """Each is timed from its inputs in memory to the net value of every policy."""
    with (DATA / "valuation/basicterm-me-policies.csv").open() as file:
        policies = list(csv.reader(file))[1:]
    q, spot = (_numbers(f"BasicTerm_ME_{name}.xlsx")[:, 1:] for name in ("mort_table", "disc_rate_ann"))
    arrays = np.array([[float(cell) for cell in (row[1], *row[3:])] for row in policies])
    np.savez(folder / "term.npz", policies=arrays, q=q, spot=spot[:, 0])

    stated = read_portfolio(grid([(*HEADINGS, "product"), *((*row, "term") for row in policies)]), Findings())
    portfolio = stated.on(Settings(expense=60, initial_expense=300, initial_commission=1), {})
    table = LifeTable(np.arange(18, 121), None, q[:, 5:], q.T[:5, :, None])
    curve = Curve(np.arange(1.0, len(spot)), spot[1:, 0])
    lapses = Lapses(np.tile(LAPSES, (5, 1)), np.zeros((5, 5)))
    assumed = Assumptions(0.01, lapses, monthly=True, claims_paid=START_OF_MONTH, constant_force=True)

    def net_values():
        return (
            -portfolio.count
            * value(ModelPoints(portfolio, {"female": table, "male": table}, curve, Start(), assumed)).bel
        )

    def side_by_side(name):
        (taken, net), answer = timed(net_values, 99), peer(python, "term_peers.py", name, folder)
        assert not answer or np.allclose(answer[1], net, rtol=1e-9, atol=1e-6), name
        return taken, answer and (name, answer[0])

    work = "lifelib's 10,000 term policies, month by month"
    for name, times, rounds in (("lifelib", 50, 1), ("heavylight", 20, 3), ("numpy", 20, 25)):
        # The machine's speed drifts, so the two take turns, and the middle ratio is given.
        pairs = sorted((side_by_side(name) for _ in range(rounds)), key=lambda pair: (pair[1] or (0, 0))[1] / pair[0])
        taken, theirs = pairs[rounds // 2]
        yield Row(work if name == "lifelib" else "The same", taken, peer=theirs, times=times)


def _numbers(name):
    return np.array(
        list(openpyxl.load_workbook(DATA / "policies" / name, data_only=True).active.values)[1:], dtype=float
    )
