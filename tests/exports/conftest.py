import pytest

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study
from heatrel.assess.systems.map_data import map_states
from heatrel.report.compose.volume import compose
from heatrel.report.web import web_page
from tests.helpers import AWKWARD_NAMES, pipe, project_of


@pytest.fixture(scope="session")
def awkward():
    """A line of consumers whose names, nodes and system look like formulas, tags and templates."""
    nodes = ["К", *AWKWARD_NAMES]
    own = {"system": "</script>=2+2"}
    return assess(
        project_of(
            {"title": {"place": "<b>{{ data }}</b>"}},
            sections=[pipe(n, *nodes[n : n + 2]) | own for n in range(len(AWKWARD_NAMES))],
            sources=[{"source": "<img src=x onerror=alert(1)>", "node": "К"} | own],
            consumers=[{"consumer": n, "name": n, "node": n, "heating_gcal_h": 0.1} | own for n in AWKWARD_NAMES],
            nodes=[{"node": node, "x": 100.0 * n, "y": 0.0} | own for n, node in enumerate(nodes)],
        )
    )


@pytest.fixture(scope="session")
def page_of():
    pages = {}

    def make(assessed):
        if id(assessed) not in pages:
            study = Study(assessed, {"plan": assessed.results["plan"]}).run([fit, *INDICATORS])
            pages[id(assessed)] = assessed, web_page(compose(assessed), assessed, map_states(study))
        return pages[id(assessed)][1]

    return make
