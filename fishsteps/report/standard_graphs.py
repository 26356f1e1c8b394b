"""The XML file that the ICES database of standard graphs takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from fishsteps.report.measures import is_production, measures, units_known
from fishsteps.report.results import Results
from fishsteps.report.sections.advice.common import points, terms
from fishsteps.report.sheet import NOT_XML
from fishsteps.report.wording import MISSING, ices_amount, ices_rate

WORD_FILE, XML_FILE = "advice.docx", "standard_graphs.xml"
SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "ICES_Standard_Graphs.xsd",
}
FIELDS = {"Blim": "Blim", "Bpa": "Bpa", "MSY_Btrigger": "MSYBtrigger"}
FIELDS |= {"Flim": "Flim", "Fpa": "Fpa", "Fmsy": "FMSY"}


def standard_graphs(results: Results) -> bytes:
    """The whole file. It has no place to mark a point as estimated, so it holds the agreed ones."""
    root = ElementTree.Element("Assessment", SCHEMA)
    _add(root, _header(results))
    for row in results["stock"].to_dict("records"):
        _add(ElementTree.SubElement(root, "Fish_Data"), _year(results, row))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def _add(parent: ElementTree.Element, fields: Mapping[str, object]) -> None:
    for name, value in fields.items():
        if value is not None:
            ElementTree.SubElement(parent, name).text = NOT_XML.sub("\ufffd", str(value))


def _plain(rounded: str) -> str | None:
    return None if rounded == MISSING else rounded.replace(",", "").replace("−", "-")


def _header(results: Results) -> dict[str, object]:
    given, fit = results.config.get("standard_graphs") or {}, results.fit
    relative, found, say = is_production(results.summary), points(results), terms(results)
    tonnes = "t" if units_known(results.config) else None
    fields: dict[str, object] = {
        "StockCode": given.get("stock_code") or results.summary["stock"],
        "AssessmentYear": given.get("year") or results.summary["status"]["year"] + 1,
        "ContactPerson": given.get("contact") or "not given",
        "StockCategory": f"{given.get('category') or 1 + relative:g}",
        "ModelType": "B" if relative else "A",
        "ModelName": given.get("model")
        or ("not given" if fit["method"] == "given" else "fishsteps"),
        "Purpose": given.get("purpose") or "Advice",
    }
    for name, field in FIELDS.items():
        if (point := found.get(name)) and point["agreed"]:
            value = say.cell(point["kind"], point["estimate"])
            if relative:
                unit = found["Fmsy" if point["kind"] == "F" else "Bmsy"]["own_estimate"]
                value = ices_rate(point["estimate"] / unit)
            fields[field] = _plain(value)
    if not relative:
        fields["Fage"] = "-".join(f"{age:g}" for age in dict.fromkeys(fit["fbar_ages"]))
        fields["RecruitmentAge"] = fit["recruit_age"]
        fields["RecruitmentUnits"] = "NE3" if say.recruits.unit == "thousands" else None
    has_limits = results["stock"][f"{say.size.column}_lower"].notna().any()
    return fields | {
        "StockSizeDescription": "Biomass relative to Bmsy" if relative else "SSB",
        "StockSizeUnits": None if relative else tonnes,
        "FishingPressureDescription": "F/Fmsy" if relative else "F",
        "CatchesLandingsUnits": tonnes if fit.get("catch_is_weight", True) else None,
        "ConfidenceIntervalDefinition": "95%" if has_limits else None,
    }


def _year(results: Results, row: Mapping[str, Any]) -> dict[str, object]:
    say, named = terms(results), measures(results.summary)
    relative = is_production(results.summary)
    series = {} if relative else {"Recruitment": say.recruits}
    series["TBiomass"] = named["biomass"]
    series["StockSize"] = named["b_over_bmsy" if relative else "ssb"]
    if row["year"] <= results.summary["status"]["year"]:
        if results.fit.get("catch_is_weight", True):
            series["Catches"] = say.catch
            series |= {
                name: replace(say.catch, column=name.lower()) for name in ("Landings", "Discards")
            }
        series["FishingPressure"] = named["f_over_fmsy" if relative else "fbar"]
    fields: dict[str, object] = {"Year": row["year"]}
    for name, measure in series.items():
        rounded = ices_rate if measure.is_rate else ices_amount
        for lead, part in (("Low_", "_lower"), ("", ""), ("High_", "_upper")):
            value = row.get(measure.column + part)
            fields[lead + name] = _plain(rounded(value and value / measure.divisor))
    return fields
