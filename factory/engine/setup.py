"""Set up the indexes of a run, whether it is a backtest, a pro forma or a publication."""

from datetime import date

from factory.engine.graph import Graph
from factory.engine.indexes.base import Index
from factory.engine.period import on_business_days
from factory.market.market import Market
from factory.spec.model import Definition


class RunSetup:
    """Builds a run's indexes. Those with the same holidays and days share their parents."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._graphs: dict[tuple[Market, date, date], Graph] = {}

    def index(self, definition: Definition, first: date, last: date) -> tuple[Market, Index]:
        """The market under its holidays, and the index with its reviews between two days."""
        market = on_business_days(definition, self._market, first, last)
        graph = self._graphs.setdefault((market, first, last), Graph(market, first, last))
        index = graph.index(definition)
        # It has its weights from market caps. An overlay on one series needs none.
        if index.benchmark is index and not definition.spec.overlay:
            market.coverage.need_sizes(index.id)
        return market, index
