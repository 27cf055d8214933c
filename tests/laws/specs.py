"""Random families of specs. Every option of a spec belongs here, so that it meets the others."""

import random
from calendar import month_name

import yaml

from tests.laws.markets import BASE, DAYS

FIELDS = {
    "momentum": {"trailing_return": {"months": 1}},
    "risk": {"volatility": {"months": 1}},
    "size": {"average_cap": {"months": 1}},
    "cheapness": "book_value / full_market_cap",
    "standing": "3 + zscore(log(market_cap))",
}
HEIRS = ["inherit_factor", "review_weight", "group_factor"]


class Dice(random.Random):
    def maybe(self, chance, **options):
        """Each key with that chance, and then one of its values."""
        return {key: self.choice(each) for key, each in options.items() if self.random() < chance}


def a_calendar(dice, exchange):
    calendar = {"months": dice.choice([[3, 5, 7], [4, 6], [3, 4, 5, 6, 7]]), **exchange}
    calendar |= dice.choice(
        [{}, {}, {"weights_fixed": "announcement"}, {"members_fixed": "effective"}]
    )
    return calendar | dice.maybe(
        0.4,
        effective=["third Friday"],
        announce=["2 business days before", "5 business days before", "0 business days before"],
        data_cutoff=["announcement", "end of previous month"],
    )


def a_selection(dice):
    stage = {"rank_by": dice.choice(["market_cap", "score", "momentum", "size", "cheapness"])}
    stage |= dice.choice([{"count": 14}, {"count": 14}, {"coverage": 0.8, "at_least": 14}])
    recalling = ["rank <= 10", "is_member and fill_missing(previous(rank), 99) <= 14"]
    return stage | dice.maybe(0.35, buffer=[0.25, recalling], per=["security"], max_changes=[2])


def a_weighting(dice):
    plain = [
        {"strategy": "parent_weight"},
        {"strategy": "equal"},
        {"strategy": "tilt", "by": dice.choice(["score", "standing"])},
        {"strategy": "proportional", "by": "1 / risk"},
    ]
    groups = {"strategy": "group_targets", "group": dice.choice(["sector", "country"])}
    groups |= {"targets": "equal", "within": dice.choice(plain)}
    groups |= dice.maybe(0.5, hold_between_reviews=[True])
    composite = {"strategy": "composite", "variables": ["book_value", "sales"]}
    optimised = {"strategy": "optimised", "minimise": "risk", "risk": {"months": 1}}
    return dice.choice([*plain, groups, groups, composite, optimised])


def some_rules(dice):
    rules = {"weighting": a_weighting(dice), **dice.maybe(0.7, selection=[a_selection(dice)])}
    limits = [{"cap": 0.2, "per": "issuer"}, {"cap": 0.6, "per": "sector"}, {"floor": 0.005}]
    if rules["weighting"]["strategy"] != "optimised":
        limits += [{"concentration": "20/35"}, {"concentration": "25/50"}][
            : 2 - ("selection" in rules)
        ]
        steps = {"steps": [{"each_above": 0.22, "to": 0.2}], "check": "daily"}
        rules |= dice.maybe(0.15, capping=[steps])
    rules |= dice.maybe(0.6, constraints=[dice.sample(limits, dice.randint(1, 2))])
    events = dice.maybe(0.5, addition=HEIRS[1:], ipo=HEIRS[1:], spin_off=HEIRS, conversion=HEIRS)
    events |= dice.maybe(0.2, share_change=["keep_weight"])
    events |= dice.maybe(0.5 * ("selection" in rules), deletion=["replace"])
    events["merger"] = {"member_with_member": dice.choice([*HEIRS, "average_factor"])}
    events["merger"] |= dice.maybe(0.5, member_with_outsider=HEIRS)
    return rules | {"events": events}


def a_reviewed_index(dice, parent, exchange):
    spec = {"parent": parent, "calendar": a_calendar(dice, exchange), **some_rules(dice)}
    months = spec["calendar"]["months"]
    spec["calendar"] |= dice.maybe(0.12, select_in=[months[::2]], weight_in=[months[::2]])
    return spec | dice.maybe(0.25, filter=["score > 1.5", "score > (1 if is_member else 2)"])


def vary_further(dice, spec):
    """Rules that few indexes have. They have dice of their own, and are laid over the others."""
    events, is_optimised = spec["events"], spec["weighting"]["strategy"] == "optimised"
    joining = {"action": dice.choice(["float_weight", "review_weight"]), "if": "score > 3"}
    events |= dice.maybe(0.25, spin_off=["sell"], addition=["float_weight", joining], ipo=[joining])
    if "count" in spec.get("selection", {}) and dice.random() < 0.2:
        score = "rank(fill_missing(score if score > 2 else missing, lowest(score)), per=issuer)"
        spec["selection"] |= {"rank_by": score, "order": "lowest"}
    if not is_optimised and "constraints" not in spec and dice.random() < 0.3:
        spec["constraints"] = [{"cap": 0.4, "per": ["sector", "country"]}]
        check = {"day": "daily", "when": {"each_above": 0.1}, "run": "constraints"}
        smallest = [{"sum_above": 0.15, "over": 0.35, "smallest_to": 0.15}]
        spec["capping"] = dice.choice([{"check": check}, {"steps": smallest, "repeat": True}])
    if dice.random() < 0.35:
        days = {
            "months": [4, 5, 6],
            "effective": "first Thursday",
            "announce": "1 business day before",
        }
        stays = "is_member and fill_missing(previous(rank), 1) <= 18"
        extra = {"calendar": days, **dice.maybe(0.5, weighting=["keep"])}
        if "selection" in spec:
            extra["with"] = {"selection": {"buffer": [stays]}}
        spec["extra_reviews"] = {"fast": extra}
    if is_optimised and dice.random() < 0.5:
        spec["weighting"]["risk"] = {"from": "covariances"}
    if spec["weighting"]["strategy"] == "tilt" and dice.random() < 0.6:
        compared = "4 + zscore(score, within=[sector, country])"
        spec["weighting"]["by"] = dice.choice([compared, "fill_missing(previous(score), 5)"])
    if dice.random() < 0.15:
        month = month_name[spec["calendar"]["months"][-1]]
        spec["calendar"]["by_month"] = {month: {"announce": "3 business days before"}}


def some_specs(seed):
    """By id, parents first. The laws look at the last, and there is always a `main`."""
    dice, specs, parent = Dice(f"{seed} specs"), {}, "market"
    exchange = dice.maybe(0.3, exchange=["XNYS", "XLON"])
    if dice.random() < 0.25:
        months = {"months": [4, 5, 7], **exchange}
        specs["built"] = {"extends": "all_country_imi", "calendar": months}
        parent = "built"
    kind = dice.choice(["plain"] * 4 + ["style", "family", "chain", "blend", "follower", "overlay"])
    if kind == "chain":
        specs["upper"] = {"parent": parent, "calendar": a_calendar(dice, exchange)}
        specs["upper"] |= {"selection": {"rank_by": "score", "count": 19}}
        parent = "upper"
    main = specs["main"] = a_reviewed_index(dice, parent, exchange)
    if kind == "style":
        style = {"value": ["score"], "growth": ["growth"], "full_reviews": [3, 4, 5, 6, 7]}
        specs["main"] = {"extends": "world_value", "parent": parent, "style": style}
        specs["main"]["calendar"] = {"months": main["calendar"]["months"], **exchange}
    elif kind == "family":
        specs["main"] = {key: main[key] for key in ("parent", "calendar", "events")}
        specs["main"] |= {"for_each": "sector", "weighting": {"strategy": "equal"}}
        specs["main"]["events"].pop("deletion", None)
    elif dice.random() < 0.25:
        replaced = [
            k for k in ("selection", "weighting", "constraints", "capping", "events") if k in main
        ]
        first = f"2024-{main['calendar']['months'][1]:02}"
        main["amendments"] = [{"from": first, "with": some_rules(dice), "without": replaced}]
    if specs["main"] is main and "amendments" not in main:
        vary_further(Dice(f"{seed} further"), main)
    if kind == "blend":
        specs["other"] = a_reviewed_index(dice, parent, exchange)
        specs["top"] = {"parent": parent, "blend": {"main": 0.5, "other": 0.5}}
        specs["top"]["calendar"] = a_calendar(dice, exchange)
    elif kind == "follower":
        specs["top"] = {"parent": "main", "filter": "sector != 'Energy'"}
    elif kind == "overlay":
        target = {"target_volatility": 0.1, "decay": [0.9], "band": 0.05, "max": 1.5}
        exposure = dice.choice(
            [
                {"exposure": 1.5, "spread": 0.01},
                {"exposure": target, "spread": 0.01, "cash": "cash", "excess": True},
                {"exposure": -1, "cash": "cash", "short_cost": dice.choice(["cash", 0.005])},
            ]
        )
        specs["top"] = {"parent": "main", "overlay": [exposure, {"decrement": 0.03}]}
    list(specs.values())[-1].update(dice.maybe(0.25, currency=["JPY"]))
    return specs


def _with_fields(rules):
    text = repr({key: value for key, value in rules.items() if key != "amendments"})
    fields = {
        name: rule for name, rule in FIELDS.items() if f"{name}'" in text.replace("'risk':", "")
    }
    return rules | {"fields": fields} if fields else rules


def written(specs, folder):
    folder.mkdir(exist_ok=True)
    for name, spec in specs.items():
        spec = {"spec_version": 1, "id": name, "base": {"date": DAYS[BASE]}, **_with_fields(spec)}
        if "amendments" in spec:
            spec["amendments"] = [a | {"with": _with_fields(a["with"])} for a in spec["amendments"]]
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(spec, sort_keys=False))
    return folder
