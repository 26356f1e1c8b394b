"""What a config's `evaluation` refuses, and which jobs it asks for."""

import pytest

from fishsteps import InputError
from fishsteps.cli.pace import Pace
from fishsteps.inputs.config.load import parse_config
from fishsteps.pipeline.runner.run import PROGRESS, Run

FITTED = {"inputs": {"catch_at_age": "a.csv", "indices": "a.csv"}}


@pytest.fixture
def planned(tmp_path):
    (tmp_path / "a.csv").write_text("\n")

    def plan(evaluation, **more):
        config = parse_config(FITTED | more | {"evaluation": evaluation})
        return Run.of(config, tmp_path / "config.yaml", tmp_path / "out")

    return plan


def rule(**keys):
    return {"rules": {"mine": keys}}


def model(**keys):
    return {"operating_models": {"other": keys}}


@pytest.mark.parametrize(
    ("evaluation", "more", "said"),
    [
        (rule(max_chnage=0.2), {}, "'max_chnage' in `evaluation.rules.mine`.*max_change"),
        (rule(F=0.2), {}, "the rule ices does not use `F`"),
        (rule(rule="constant_F", F="Fpa"), {}, "mine: the rule needs Fpa"),
        (rule(options=[{"F": 1}]), {}, "no table of catch options"),
        (rule(interval=2), {}, "is applied every year"),
        (rule(rule="rfb"), {}, "Give `linf` and `k` in the rule"),
        ({"replicates": 10_001}, {}, "10000"),
        ({"replicates": 10_000, "years": 200} | model(), {}, "the limit is 2,000,000"),
        (model(recruitmnt=0.5), {}, "'recruitmnt' in `evaluation.operating_models.other`"),
        (model(model={"M": {"multiplyer": 2}}), {}, "multiplier"),
        (model(advice={}), {}, "advice: this cannot change an operating model"),
        ({"operating_models": {"main": {}}}, {}, "name of the config's own fit"),
        (model(q_drift=0.02) | {"assessment": "shortcut"}, {}, "a drift would do nothing"),
        ({}, {"inputs": {"assessment": "a.csv"}}, "cannot be refitted"),
        ({}, {"inputs": {"catch_at_age": "a.csv"}}, "the one-fleet fit gives no stock size"),
        ({}, {"scenarios": {"s": {"evaluation": {}}}}, "evaluation: this cannot change"),
    ],
)
def test_these_are_refused_before_any_job(planned, evaluation, more, said):
    with pytest.raises(InputError, match=f"(?s){said}"):
        planned(evaluation, **more)


def test_a_rule_takes_the_configs_advice_but_not_the_keys_of_another_rule(planned):
    advice = {"below_Blim": "zero", "max_change": 0.2, "options": [{"F": 1}]}
    rules = {"same": None, "other": {"rule": "constant_F", "Fmsy": 0.2}}
    jobs = planned({"rules": rules}, advice=advice).jobs
    same, other = (jobs[f"rule_plan:{name}"] for name in rules)
    assert same.settings["advice"]["below_Blim"] == "zero"
    assert other.settings["advice"]["max_change"] == 0.2
    assert same.needs["stock"] == "reference_points"
    assert jobs[other.needs["stock"]].settings["reference_points"]["Fmsy"] == 0.2


def test_a_new_rule_or_model_or_more_replicates_keep_every_finished_shard(planned):
    first = {"replicates": 100, "rules": {"a": {}, "b": {"Fmsy": 0.2}}}
    before = planned(first)
    closing = {"evaluation", "summary", "report", "publish"}
    kept = {tag for name, tag in before.tags.items() if name not in closing}
    for change, new in (
        ({"rules": {"c": {"Fmsy": 0.2, "max_change": 0.1}} | first["rules"]}, 3),
        (model(recruitment=0.7), 4),
        ({"replicates": 150}, 2),
    ):
        tags = {tag for name, tag in planned(first | change).tags.items() if name not in closing}
        assert kept < tags and len(tags - kept) == new


def test_a_long_run_says_how_long_it_will_take(planned, monkeypatch):
    assert not Pace(planned({"assessment": "shortcut"})).guess()
    run = planned({"replicates": 100, "years": 21, "shards": 2})
    pace, clock = Pace(run), [100.0]
    assert "2,000 refits, in 2 jobs" in pace.guess()[0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    place = run.place("loop_shard:'advice':'main':0")
    place.mkdir(parents=True)
    (place / PROGRESS).write_text("0.5")
    assert not pace.news()
    clock[0] += 60
    assert pace.news() == ["25% of the refits are done. About 3 minutes to go."]
