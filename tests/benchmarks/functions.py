import itertools
import pickle

from tests.benchmarks.measuring import Row, timed
from tests.support.inputs import makeham
from tests.support.windows import as_sent, com_server, failure


def rows(folder, python):
    cells = [("age", *range(2025, 2125)), *((x, *[makeham(x) if x < 120 else 1.0] * 100) for x in range(121))]
    # Excel sends a new copy each time, which cannot be recognised by identity.
    tables = itertools.cycle([pickle.loads(pickle.dumps(as_sent(cells))) for _ in range(101)])
    ages, age = tuple((float(n % 100),) for n in range(100_000)), itertools.cycle(range(100))
    server = com_server()
    for name, rest in (("XM_QX", (2030.0,)), ("XM_ANNUITY", (0.03, None, 2030.0))):

        def call(ages, name=name, rest=rest):
            assert not failure(server.CallUDF("xlmort.addin.udfs", name, (False, next(tables), ages, *rest)))

        yield Row(f"`{name}`, one age", timed(lambda call=call: call(float(next(age))), 500)[0], 0.001)
        yield Row(f"`{name}`, 100,000 ages", timed(lambda call=call: call(ages), 5)[0], 0.5)
