"""Why a review adds or deletes a security, in the words of the rule that decided."""

from factory.engine.graph import reviewer
from factory.engine.indexes.constructed_parent import ConstructedParent
from factory.engine.proforma.pro_forma import ProForma
from factory.market.securities.events import Event


class Reasons:
    def __init__(self, result: ProForma) -> None:
        self._result = result
        self._reviewer = reviewer(result.index)
        dates = result.dates
        events = [e for e in result.market.events if dates.announced < e.day <= dates.effective]
        events = [event for event in events if event.is_known(dates.announced)]
        self._arrivals = {event.newcomer: event for event in events}
        self._exits = {security: event for event in events for security in event.ends}

    def why_in(self, security: int) -> str:
        result, own = self._result, self._reviewer
        if result.current is None:
            return "First construction"
        event = self._arrivals.get(security)
        if event and event.is_succession and result.current.held[event.security]:
            member = result.market.ids.on(result.dates.announced).describe(event.security)
            return f"Succeeds {member}{_because(event)}"
        findings = result.decisions[own].evidence.findings if own in result.decisions else []
        for finding in reversed(findings):
            if finding.stage.chooses and (said := finding.reason(security)):
                return said
        parent = own.parent if own.sources else own
        if parent not in result.current.states:
            return "In the parent index, and eligible"
        if result.current.states[parent].held[security]:
            return "In the parent index already, and eligible at this review"
        return f"Joins the parent index{_because(event)}"

    def why_out(self, security: int, *, is_deletion: bool = True) -> str:
        """`security` is negative for one that the market no longer has."""
        if security in self._exits:
            return f"Leaves the parent index{_because(self._exits[security])}"
        if security >= 0 and (said := self._dropped(security)):
            return said
        if security >= 0 and self._result.weights.parent[security] > 0:
            return "Gets no weight"
        return "No longer in the parent index" if is_deletion else "Not in the parent index"

    def _dropped(self, security: int) -> str | None:
        result = self._result
        line = self._result.index.line
        for index in line:
            if index not in result.decisions or result.states[index].held[security]:
                continue
            for finding in result.decisions[index].evidence.findings:
                if finding.drops(security) and (said := finding.reason(security)):
                    if index in (result.index, self._reviewer):
                        return said
                    # Readers know a constructed parent by the name of its size segments.
                    known_as = line[1] if isinstance(index, ConstructedParent) else index
                    return f"Not in {known_as.name}: {said[0].lower()}{said[1:]}"
        return None


def _because(event: Event | None) -> str:
    if event is None:
        return ""
    kind = {"ipo": "IPO", "spin_off": "spin-off"}.get(event.type, event.type.replace("_", " "))
    return f" ({kind} on {event.day})"
