"""Landings alone do not tell their unit, so results are called tonnes only when it is stated."""

import pytest

from fishsteps.inputs.config.schema import Config
from fishsteps.report.measures import UNSTATED, measures, units_of_tables

METHODS = [{"fit": {"method": "production"}}, {"advice": {"rule": "rb"}}]


def recorded(method, landings=(), **keys):
    inputs = {"landings": {"path": "catch.csv", **dict(landings)}, "indices": "cpue.csv"}
    return Config.model_validate({"inputs": inputs, **method, **keys}).model_dump(mode="json")


def catch_of(config):
    return measures({"provenance": {"config": config}})["catch"]


@pytest.mark.parametrize("method", METHODS)
def test_landings_in_no_stated_unit_are_shown_as_they_are(method):
    config = recorded(method)
    assert (catch_of(config).unit, catch_of(config).divisor) == (UNSTATED, 1)
    assert "unit of the landings" in units_of_tables(config)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("landings", "keys", "tonnes"),
    [
        ({}, {"units": {"weight": "kg"}}, 0.25),
        ({}, {"units": {"weight": "t"}}, 250),
        ({}, {"units": {"weight": "thousand tonnes"}}, 250_000),
        # The reader has turned these into kilograms, whatever `units` says.
        ({"weight_unit": "t"}, {}, 0.25),
        ({"unit_columns": {"weight": "Unit"}}, {"units": {"weight": "t"}}, 0.25),
    ],
)
def test_a_catch_of_250_in_the_tables_is_shown_in_tonnes(method, landings, keys, tonnes):
    catch = catch_of(recorded(method, landings, **keys))
    assert (catch.unit, 250 / catch.divisor) == ("tonnes", pytest.approx(tonnes))
