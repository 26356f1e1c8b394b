"""`fishsteps check` says which methods the files allow."""

from manual import rows, text

from fishsteps.cli.methods import ROUTES, choices


def test_landings_and_an_index():
    allowed, near = "\n".join(choices({"landings", "indices"})).split("One more")
    assert "production" in allowed and "rule: rb" in allowed and "rfb" not in allowed
    (line,) = (line for line in near.splitlines() if "an index and lengths" in line)
    assert line.endswith("add length_frequency or lengths")


def test_landings_alone_allow_nothing_yet():
    assert choices({"landings"})[0] == "One more input would allow:"


def test_the_guide_has_the_same_rows():
    table = rows(text("docs/guide/methods.md"), "You get")
    for route, row in zip(ROUTES, table, strict=True):
        assert route.gives in row[0] and route.setting in row[-1]
