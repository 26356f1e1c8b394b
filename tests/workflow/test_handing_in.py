"""The Word and XML files, through Snakemake and in memory."""

import given_stock as stock
import pytest

import fishsteps

FILES = ("advice.docx", "standard_graphs.xml", "report.html")


@pytest.mark.slow
def test_both_ways_give_the_same_files_and_units_compute_nothing(project, tmp_path_factory):
    stock.assessment().to_csv(project.folder / "assessment.csv", index=False)
    project.config.write_text("inputs: {assessment: assessment.csv}\ncohorts: {fbar_ages: [3, 5]}")
    project.configure(reference_points={"replicates": 100}, advice={"draws": 200})
    project.run()
    project.configure(units={"numbers": "thousands"})
    assert set(project.run().ran) == {"summary", "report", "publish"}
    found, folder = fishsteps.assess(project.config), tmp_path_factory.mktemp("in_memory")
    fishsteps.write_report(folder, found.tables, found.summary, found.analyses)
    assert [
        name for name in FILES if (folder / name).read_bytes() != (project.out / name).read_bytes()
    ] == []

    project.configure(reference_points=None, advice=None)
    project.run()
    assert [name for name in FILES if (project.out / name).exists()] == ["report.html"]
