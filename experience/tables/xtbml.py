"""XTbML, the format of the Society of Actuaries' table collection."""

import re
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from experience.arrays import floats
from experience.errors import InputError
from experience.tables.life_table import LifeTable

_MORTALITY = re.compile(r"mortality|life table|CSO|CET", re.IGNORECASE)
# Some published tables close on 0.999999 in place of 1.
_AS_GOOD_AS_ONE = 0.99999


def read_xtbml(path: Path, label: str) -> LifeTable:
    """The ultimate rates of an XTbML file, which messages call `label`."""
    try:
        root = ElementTree.parse(path).getroot()
    except ElementTree.ParseError as error:
        raise InputError(f"{label} is not valid XML: {error}. Download it again.") from None
    about = {
        node.tag: (node.text or "").strip() for node in root.iterfind("ContentClassification/*")
    }
    name = " ".join(about.get("TableName", label).split())
    if not _MORTALITY.search(about.get("ContentType", "")):
        raise InputError(
            f"{label} ({name}) holds {about.get('ContentType')!r}, not mortality. Choose another."
        )
    by_age = [table for table in root.iterfind("Table") if len(table.findall(".//AxisDef")) == 1]
    if len(by_age) != 1:
        raise InputError(f"{label} ({name}) is not one ultimate table by age. Choose another.")
    rates = {int(y.attrib["t"]): float(y.text) for y in by_age[0].iter("Y") if y.text}
    ages = sorted(rates)
    if not ages or ages != list(range(ages[0], ages[-1] + 1)):
        raise InputError(f"{label} ({name}) lacks a rate for each single age. Choose another.")
    qx = floats([rates[age] for age in ages])
    if _AS_GOOD_AS_ONE <= qx[-1] < 1:
        qx[-1] = 1.0
    description = f"{name} {about.get('TableDescription', '')}"
    return LifeTable(
        name, ages[0], qx, source=label, sex=_stated_sex(name), age_basis=_stated_basis(description)
    )


def _stated_sex(name: str) -> Literal["male", "female"] | None:
    male = re.search(r"\b(males?|men|hombres|varones)\b", name, re.IGNORECASE)
    female = re.search(r"\b(females?|women|mujeres)\b", name, re.IGNORECASE)
    if bool(male) == bool(female) or "%" in name:
        return None
    return "male" if male else "female"


def _stated_basis(description: str) -> Literal["last", "nearest"] | None:
    if re.search(r"\bANB\b|(?i:age nearest)", description):
        return "nearest"
    return "last" if re.search(r"\bALB\b|(?i:age last)", description) else None


def to_xtbml(table: LifeTable, comments: str = "") -> bytes:
    """The table as an XTbML file. It is pure ASCII, as some readers ignore the declaration."""
    basis = f" Basis: Age {table.age_basis.title()} Birthday." if table.age_basis else ""
    description = (
        f"{table.name}.{basis} Minimum Age: {table.first_age} Maximum Age: {table.last_age}"
    )
    root = ElementTree.Element("XTbML")
    _add(
        ElementTree.SubElement(root, "ContentClassification"),
        TableIdentity="0",
        ProviderDomain="",
        ProviderName="",
        TableReference=table.source,
        ContentType="Insured Lives Mortality",
        TableName=table.name,
        TableDescription=description,
        Comments=comments,
        KeyWord="Aggregate",
    )
    body = ElementTree.SubElement(root, "Table")
    about = ElementTree.SubElement(body, "MetaData")
    _add(
        about, ScalingFactor="0", DataType="Floating Point", Nation="", TableDescription=description
    )
    _add(
        ElementTree.SubElement(about, "AxisDef", id="Age"),
        ScaleType="Age",
        AxisName="Age",
        MinScaleValue=str(table.first_age),
        MaxScaleValue=str(table.last_age),
        Increment="1",
    )
    axis = ElementTree.SubElement(ElementTree.SubElement(body, "Values"), "Axis")
    for age, q in zip(table.ages, table.qx, strict=True):
        ElementTree.SubElement(axis, "Y", t=str(age)).text = repr(float(q))
    ElementTree.indent(root)
    declaration = b'<?xml version="1.0" encoding="utf-8"?>\n'
    return declaration + bytes(ElementTree.tostring(root, encoding="us-ascii")) + b"\n"


def _add(parent: ElementTree.Element, **children: str) -> None:
    for tag, text in children.items():
        ElementTree.SubElement(parent, tag).text = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", text)
