import json

import pytest

import factory
from factory.basics.documents import parse_document
from factory.basics.shipped_files import SCHEMAS, SPECS
from factory.errors import FactoryError
from factory.spec.files import case_files, spec_files
from factory.spec.library import Library
from tests.support import YEARLY, refusal


def load(spec):
    return Library().load(spec)


def test_an_error_names_file_line_column_key_and_remedy(desk):
    path = desk.spec(YEARLY, "weighting:", "  strategy: eqal")
    with pytest.raises(FactoryError) as caught:
        load(path)
    assert (
        str(caught.value)
        == "mine.yaml:5:13: weighting.strategy: unknown strategy 'eqal'. Did you mean 'equal'?"
    )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["bufer: 20%"], "unknown key 'bufer'. Did you mean 'buffer'"),
        (["name: a", "name: b"], "4:1: name: duplicate key, first on line 3"),
        ([YEARLY, "buffer: 20%"], "a buffer needs a selection"),
        ([YEARLY, "selection: {rank_by: sales, count: 3}", "buffer: 20"], "such as 20%"),
        ([YEARLY, "selection: {rank_by: sales, count: 3}", "buffer: 120%"], "such as 20%"),
        ([YEARLY, "selection: {count: 3}"], "'rank_by' is missing"),
        ([YEARLY, "selection: {rank_by: sales, count: 3, coverage: 5%}"], "only one of count and"),
        ([YEARLY, "weighting: {strategy: tilt}"], "'by' is missing"),
        ([YEARLY, "weighting: {strategy: equal, by: sales}"], "'equal' takes no 'by'"),
        ([YEARLY, "events: {ipo: average_factor}"], "events.ipo: 'average_factor' is no action"),
        ([YEARLY, "constraints: [{per: sector}]"], "give one of: average, cap, floor"),
        (
            [YEARLY, "weighting: {strategy: group_targets, group: sector, targets: {A: 60%}}"],
            "sum to 60%",
        ),
        (["weighting: {strategy: equal}"], "`weighting` would never apply"),
        (["calendar: {months: [Mai]}"], "Did you mean 'May'"),
        (["calendar: {months: [May], effective: fifth Friday}"], "first, second, third, fourth or"),
        (["calendar: {months: [May], holidays: [2026-02-30]}"], "Write a date as"),
        (["fields: {a: b + 1, b: a}"], "depends on itself"),
        (["extends: mine"], "a cycle: mine -> mine"),
        (["extends: wrold"], "Did you mean 'world'"),
        (["extends: world", "without: [filtr]"], "Did you mean 'filter'"),
        (["name: !!python/object/apply:os.system [ls]"], "tags are not allowed"),
        (["name: [unclosed"], "not valid YAML"),
    ],
)
def test_faults_are_refused(desk, lines, message):
    with refusal(message):
        load(desk.spec(*lines))


@pytest.mark.parametrize("name", ["../up", "/etc", "a/b", ".", "a b", "ok\n"])
def test_an_id_cannot_be_a_path(desk, name):
    with refusal("Use letters, digits"):
        load(desk.write("s.yaml", f"spec_version: 1\nid: {json.dumps(name)}\nparent: world\n"))


def test_scalars_follow_yaml_1_2():
    found = parse_document("[NO, 0700, on, 2024-11-25, 10/40, 2e3, 12, true]", "f").data
    assert found == ["NO", "0700", "on", "2024-11-25", "10/40", 2000.0, 12, True]


def test_extends_merges_mappings_and_replaces_lists(desk):
    spec = load(
        desk.spec("extends: world_em_exposure", "selection: {count: 40}", "calendar: {months: [6]}")
    ).spec
    [stage] = spec.selection
    assert (stage.count, str(stage.rank_by), stage.buffer) == (40, "em_exposure", 0.2)
    assert (spec.calendar.months, spec.calendar.weights_fixed) == ((6,), "announcement")
    assert (spec.name, spec.description) == ("mine", "")


def test_a_new_strategy_drops_the_old_keys_and_without_drops_any(desk):
    lines = (
        "extends: world_em_exposure",
        "without: [buffer, selection]",
        "weighting: {strategy: equal}",
    )
    spec = load(desk.spec(*lines)).spec
    assert (spec.selection, spec.weighting.options) == ((), {"per": "issuer"})


def test_a_fault_in_a_base_is_located_in_the_base(desk):
    desk.spec(YEARLY, "selection: {rank_by: sales, count: 0}", id="base")
    with refusal("^base.yaml:4:36: selection.count"):
        load(desk.spec("extends: base"))


def test_ids_are_found_beside_then_in_index_specs_then_shipped(desk):
    child = desk.spec("parent: world", folder="team")
    assert load(child).parent.spec.name == "World"
    desk.spec("name: Ours", id="world", folder="index_specs")
    assert load(child).parent.spec.name == "Ours"
    desk.spec("name: Beside", id="world", folder="team")
    assert load(child).parent.spec.name == "Beside"


def test_a_cycle_of_parents_is_shown(desk):
    desk.spec("parent: a", id="b")
    with refusal("a cycle: a -> b -> a"):
        load(desk.spec("parent: b", id="a"))


def test_a_spec_with_a_calendar_and_no_events_waits(desk):
    events = load(desk.spec(YEARLY)).spec.events
    kept = {row for row, action in events.items() if action == "keep_factor"}
    assert kept == {"acquisition.member_buys_member", "acquisition.member_buys_outsider"}
    assert {action for row, action in events.items() if row not in kept} == {
        "wait",
        "none",
        "follow",
    }


def test_own_reference_lists_replace_markets_and_extend_regions(desk):
    desk.write("reference/markets.yaml", "developed: [NO, BR]")
    desk.write("reference/regions.yaml", "regions: {Andes: [PE, CL]}")
    reference = load(desk.spec("parent: world")).parent.reference
    assert reference.market_classes_today == {"NO": "developed", "BR": "developed"}
    assert reference.region("andes") == {"PE", "CL"}
    assert "FR" in reference.region("Europe")


@pytest.mark.parametrize("path", sorted(SCHEMAS.glob("*.json")), ids=lambda path: path.name)
def test_every_key_of_a_schema_is_described_and_no_other_allowed(path):
    def check(node):
        if isinstance(node, dict):
            if "properties" in node:
                assert node["additionalProperties"] is False
                assert all("description" in key for key in node["properties"].values())
            for child in node.values():
                check(child)

    check(json.loads(path.read_text()))


def test_an_outside_validator_accepts_the_schemas_and_what_is_shipped(desk):
    desk.shell(f"check-jsonschema --check-metaschema {SCHEMAS}/*.json")
    for schema, files in (("index-spec", spec_files(SPECS)), ("spec-test", case_files(SPECS))):
        desk.shell(
            f"check-jsonschema --schemafile {SCHEMAS}/{schema}.schema.json "
            f"{' '.join(map(str, files))}"
        )
    desk.shell(
        f"check-jsonschema --schemafile {SCHEMAS}/index-spec.schema.json {desk.spec('bufer: 1')}",
        status=1,
    )


@pytest.mark.parametrize(
    ("lines", "match"),
    [
        (
            ["calendar: {months: [May], effective: first Monday, announce: last Friday}"],
            "Announce sooner",
        ),
        (["calendar: {months: [May], select_in: [June]}"], "no review in June"),
        ([YEARLY, "events: {deletion: replace}"], "needs a `selection`"),
        ([YEARLY, "filter: member_of('mine')"], "Use is_member"),
        ([YEARLY, "filter: member_of('wrld')"], "unknown index 'wrld'. Did you mean 'world'"),
        (["filter: is_member"], "needs a `calendar`"),
        ([YEARLY, "constraints: [{average: market_cap}]"], "needs a `cap` or a `floor`"),
        ([YEARLY, "constraints: [{cap: 5}]"], "Write a weight such as 5%"),
        ([YEARLY, "capping: {steps: [{each_above: 9%, to: 10%}]}"], "would raise a weight"),
        (
            [YEARLY, "capping: {per: sectr, steps: [{each_above: 9%, to: 8%}]}"],
            "Did you mean 'sector'",
        ),
    ],
)
def test_impossible_rules_are_located(desk, lines, match):
    with refusal(rf"mine.yaml:\d+:\d+.*{match}"):
        factory.validate(
            desk.spec(*lines), tables={"prices": desk.table("p", "date,A | 2026-01-05,1")}
        )


def test_a_cycle_through_member_of(desk):
    desk.spec("filter: member_of('mine')", id="other")
    with refusal("a cycle: mine -> other -> mine"):
        factory.validate(desk.spec("filter: not member_of('other')"))
