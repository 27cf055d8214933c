"""Weigh a review's announced members again, at the prices of its effective close.

Prices, caps and parent weights are that close's, and so is every expression that reads them. Rule
fields and data columns stay as they were announced.
"""

from contextlib import suppress

from factory.basics.arrays import Mask, Values, marked, spread
from factory.errors import FactoryError
from factory.rules.expressions.built_ins import BUILT_INS
from factory.rules.expressions.data_columns import about_the_security
from factory.rules.incumbency import Announced
from factory.rules.names import UNITS
from factory.rules.registry import strategy
from factory.rules.review import Review, reviewed_by, weighting_steps
from factory.rules.steps.fields import WorkOutFields
from factory.rules.steps.keeping import KeepAnnounced
from factory.rules.steps.weighting import KeepWeighable
from factory.rules.worksheet import Worksheet
from factory.spec.model import Rule, Spec


def as_announced(spec: Spec, decided: Review) -> Announced:
    """All that `reweighed` needs to know of the announcement."""
    parent = decided.parent
    size = len(parent.market.securities)
    values: dict[str, Values] = {}
    covered: dict[str, Mask] = {}
    names = sorted({UNITS.get(name, name) for name in spec.weights_depend_on})
    for name in (name for name in names if _is_data(parent, name)):
        # A limit may read the whole parent, and a field may fail on what the filter dropped.
        for sheet in (decided.eligible.aside(), decided.eligible):
            with suppress(FactoryError):
                values[name] = spread(sheet.values(name), sheet.securities, size)
                covered[name] = marked(sheet.securities, size)
                break
    early = tuple(name for name in names if name in parent.fields and name in parent.known)
    return Announced(marked(decided.eligible.securities, size), values, covered, early)


def _is_data(sheet: Worksheet, name: str) -> bool:
    if name in sheet.fields:
        return isinstance(sheet.fields[name], Rule) or bool(about_the_security(sheet.section, name))
    built_in = BUILT_INS.get(name)
    is_of_the_day = built_in and (built_in.overrules_data or built_in.is_last)
    return not is_of_the_day and name != "security_id"


def reweighed(spec: Spec, parent: Worksheet, members: Mask) -> Review:
    """The worksheet's incumbency has what was announced."""
    announced = parent.section.incumbency.announced
    assert announced
    steps = (
        KeepAnnounced(members, announced),
        WorkOutFields(spec.weighting_reads),
        KeepWeighable(strategy(spec.weighting)),
        *weighting_steps(spec, holds_all=True),
    )
    return reviewed_by(spec, parent, steps)
