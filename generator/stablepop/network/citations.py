"""What a dataset says of the models behind it."""

from collections.abc import Mapping
from typing import Any

from stablepop.core.construction import RULES
from stablepop.models import finishing
from stablepop.models.declarations import Model
from stablepop.models.keys import logit_of
from stablepop.models.systems.un1968 import MANUAL
from stablepop.network.census import design
from stablepop.network.migration import migration_schedule
from stablepop.network.plan import Plan

_OWN_TABLES = Model(name="own tables", description="The user's life tables", rules=RULES)


def _models(plan: Plan) -> list[Model]:
    families = [segment.mortality.family or _OWN_TABLES for segment in plan.segments]
    others = [*(series.model for series in plan.fertility), migration_schedule(plan.spec)]
    return list({(model.kind, model.name): model for model in (*families, *others) if model is not None}.values())


def users_models(plan: Plan) -> list[dict[str, Any]]:
    """Those that come from the user's code, which a rebuild must register again."""
    own = [model for model in _models(plan) if model.is_users]
    return [{"kind": model.kind, "name": model.name, "defaults": model.defaults} for model in own]


def sources(plan: Plan) -> list[str]:
    """The publications of each family, pattern and schedule, and of the method."""
    cited = [source for model in _models(plan) for source in model.sources]
    for series in (segment.mortality for segment in plan.segments):
        cited += finishing.finishing_sources([*logit_of(series.family, series.grid.axes), *series.chosen])
    cited += design.SOURCES if plan.census else ()
    return list(dict.fromkeys([*cited, *([] if plan.spec.document.method == "continuous" else [MANUAL])]))


def rules(plan: Plan) -> dict[str, str]:
    """The conventions of the models. Where they do not share a rule, each is given after the names of its models."""
    families = {(segment.mortality.family or _OWN_TABLES).name for segment in plan.segments}
    stated: dict[str, dict[str, list[str]]] = {}
    for model in _models(plan):
        for key, text in model.rules.items():
            stated.setdefault(key, {}).setdefault(text, []).append(model.name)

    def joined(texts: Mapping[str, list[str]]) -> str:
        (text, names), *others = texts.items()
        if not others and not set(names) < families:
            return text
        return "; ".join(f"{', '.join(names)}: {text}" for text, names in texts.items())

    finishes = {name: finishing.RULES[name] for name in finishing.finishes(plan.segments[0].mortality.chosen)}
    return {key: joined(texts) for key, texts in stated.items()} | finishes | (design.RULES if plan.census else {})
