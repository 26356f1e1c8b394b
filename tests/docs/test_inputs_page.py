"""docs/reference/inputs.md lists exactly the columns that the reader takes."""

from manual import names, rows, section

from fishsteps.inputs.fields import INPUTS


def test_the_columns_of_every_input():
    listed = {}
    for name, _, needed, optional in rows(section("docs/reference/inputs.md", "Columns"), "Input"):
        columns = dict.fromkeys(needed.split(", "), True)
        for column in filter(None, optional.split(", ")):
            if others := names(column):
                columns |= {key: False for key, must in listed[others[0]].items() if not must}
            else:
                columns[column] = False
        listed[names(name)[0]] = columns
    assert listed == {
        name: {column: field.required for column, field in fields.items()}
        for name, fields in INPUTS.items()
    }
