"""Writes XTbML, the format of the Society of Actuaries' table collection."""

import json
import re
from xml.etree import ElementTree

import numpy as np

from experience.arrays import Floats
from experience.tables.age_basis import POLICY_AGES
from experience.tables.formats.type_codes import CODES, SPELLINGS, UNKNOWN
from experience.tables.generational import GenerationalTable
from experience.tables.kinds import AnyTable, static
from experience.tables.select import SelectTable
from experience.tables.yearly import YearlyTable


def to_xtbml(table: AnyTable, comments: str = "", select: SelectTable | None = None) -> bytes:
    """The table as an XTbML file. It is pure ASCII, as some readers ignore the declaration.

    XTbML has no fields for sex, dates or a table's own scale, so the descriptions state them.
    `select` has the select rates of a generational table's base year.
    """
    base, select = static(table), table if isinstance(table, SelectTable) else select
    description = f"{base.name}."
    description += f" Sex: {base.sex or 'all'}." if base.sex or base.age_basis else ""
    if base.age_basis:
        when = f", at {POLICY_AGES}" * base._policy_ages
        description += f" Basis: Age {base.age_basis.title()} Birthday{when}."
    description += f" Central date: {float(base.base_year)!r}." if base.base_year else ""
    if isinstance(table, GenerationalTable):
        description += f" Base year: {float(table.base_year)!r}."
    description += f" Class: {json.dumps(base._class, ensure_ascii=False)}." if base._class else ""
    description += f" Minimum Age: {base.first_age} Maximum Age: {base.last_age}"
    root = ElementTree.Element("XTbML")
    keyword = "Select" if select else "Aggregate"
    unstated = "Generational" if isinstance(table, YearlyTable) else "Insured Lives"
    content = base._content or f"{unstated} Mortality"
    nation = SPELLINGS.get(base._nation, base._nation) or UNKNOWN
    about = ElementTree.SubElement(root, "ContentClassification")
    _add(
        about,
        TableIdentity="0",
        ProviderDomain="",
        ProviderName="",
        TableReference=base.source,
        ContentType=content,
        TableName=base.name,
        TableDescription=description,
        Comments=comments,
        KeyWord="Generational" if isinstance(table, GenerationalTable) else keyword,
    )
    for word in (content, nation)[: 1 + (nation != UNKNOWN)]:
        _add(about, KeyWord=word)
    if select:
        axes = {"Age": select.ages, "Duration": 1 + np.arange(select.select_years)}
        _add_table(root, nation, f"{base.name}. Select rates.", axes, select.rates)
    if isinstance(table, YearlyTable):
        _add_table(root, nation, description, {"Age": base.ages, "Year": table.years}, table.grid)
    else:
        _add_table(root, nation, description, {"Age": base.ages}, base.qx)
    if isinstance(table, GenerationalTable) and not isinstance(table, YearlyTable):
        scale = table.improvement
        axes = {"Age": scale.ages} | ({} if scale.years is None else {"Year": scale.years})
        _add_table(
            root, nation, f"Improvement scale ({scale.form}): {scale.name}", axes, scale.rates
        )
    ElementTree.indent(root)
    declaration = b'<?xml version="1.0" encoding="utf-8"?>\n'
    return declaration + bytes(ElementTree.tostring(root, encoding="us-ascii")) + b"\n"


def _add_table(
    root: ElementTree.Element,
    nation: str,
    description: str,
    axes: dict[str, np.ndarray],
    values: Floats,
) -> None:
    body = ElementTree.SubElement(root, "Table")
    about = ElementTree.SubElement(body, "MetaData")
    _add(
        about,
        ScalingFactor="0",
        DataType="Floating Point",
        Nation=nation,
        TableDescription=description,
    )
    for name, points in axes.items():
        _add(
            ElementTree.SubElement(about, "AxisDef", id=name),
            ScaleType="Age" if name == "Age" else "Ordinal Date",
            AxisName=name,
            MinScaleValue=str(points[0]),
            MaxScaleValue=str(points[-1]),
            Increment="1",
        )
    _add_values(ElementTree.SubElement(body, "Values"), list(axes.values()), values)


def _add_values(parent: ElementTree.Element, axes: list[np.ndarray], values: Floats) -> None:
    if len(axes) > 1:
        for point, row in zip(axes[0], values, strict=True):
            _add_values(ElementTree.SubElement(parent, "Axis", t=str(point)), axes[1:], row)
        return
    axis = ElementTree.SubElement(parent, "Axis")
    for point, value in zip(axes[0], values, strict=True):
        text = None if np.isnan(value) else repr(float(value))
        ElementTree.SubElement(axis, "Y", t=str(point)).text = text


def _add(parent: ElementTree.Element, **children: str) -> None:
    for tag, text in children.items():
        code = {"tc": str(CODES[tag].get(text, 0))} if tag in CODES else {}
        ElementTree.SubElement(parent, tag, code).text = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", text)
