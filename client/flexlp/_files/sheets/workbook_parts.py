"""The XML inside an .xlsx file: made fit for openpyxl, and read for what openpyxl leaves out."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree.ElementTree import fromstring, iterparse

from flexlp._core.errors import InvalidInputError, TooLargeError
from flexlp._files.text import MAX_YAML_BYTES, MIB

_STRICT = re.compile(rb"""(?<=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
}
_TRUE, _FALSE = ("1", "true"), ("0", "false")


@dataclass
class Layout:
    """Of a sheet. Ranges are written as B2 or B2:C4."""

    merged: list[str] = field(default_factory=list)
    formulas: list[str] = field(default_factory=list)
    conditional_formats: list[tuple[str, str]] = field(default_factory=list)
    """Ranges, each with a number format that a rule may give it."""


class Parts:
    def __init__(self, content: bytes) -> None:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_YAML_BYTES:
            raise TooLargeError(f"the workbook unpacks to over {MAX_YAML_BYTES // MIB} MiB")
        for name, kind in _OTHER_FORMATS.items():
            if name in archive.namelist():
                raise InvalidInputError(f"this is {kind}: save it as .xlsx or CSV")
        self._parts = {name: _for_openpyxl(archive.read(name)) for name in archive.namelist()}
        self.awaits_calculation = self._awaits_calculation()
        self._rule_formats = [
            next((each.get("formatCode") for each in style.iterfind("{*}numFmt")), None)
            for style in fromstring(self._ending("styles.xml")).iterfind("{*}dxfs/{*}dxf")
        ]

    def _ending(self, name: str) -> bytes:
        return next((xml for path, xml in self._parts.items() if path.endswith(name)), b"<none/>")

    def _awaits_calculation(self) -> bool:
        """Libraries that cannot compute formulas save 0 for each, and ask for this."""
        return any(
            settings.get("fullCalcOnLoad") in _TRUE
            or settings.get("calcOnSave") in _FALSE
            or settings.get("calcCompleted") in _FALSE
            for settings in fromstring(self._ending("workbook.xml")).iterfind("{*}calcPr")
        )

    def packed(self) -> io.BytesIO:
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, part in self._parts.items():
                archive.writestr(name, part)
        return content

    def layout(self, path: str) -> Layout:
        from openpyxl.utils import coordinate_to_tuple, get_column_letter

        layout, line = Layout(), 0
        for _, element in iterparse(io.BytesIO(self._parts[path])):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                line, column = int(float(element.get("r", line + 1))), 0
                for cell in element:  # one without an address follows the one before it
                    address = cell.get("r")
                    column = coordinate_to_tuple(address)[1] if address else column + 1
                    if (formula := cell.find("{*}f")) is not None:
                        fills = formula.get("t") in ("array", "dataTable") and formula.get("ref")
                        layout.formulas.append(fills or f"{get_column_letter(column)}{line}")
                element.clear()
            elif tag == "mergeCell":
                layout.merged.append(element.attrib["ref"])
            elif tag == "conditionalFormatting":
                styles = (int(rule.attrib["dxfId"]) for rule in element if "dxfId" in rule.attrib)
                layout.conditional_formats += [
                    (area, number_format)
                    for style in styles
                    for number_format in filter(None, self._rule_formats[style : style + 1])
                    for area in element.get("sqref", "").split()
                ]
        return layout


def _for_openpyxl(part: bytes) -> bytes:
    # It knows no Strict namespaces. It also drops x005F_ from shared strings, in capitals only,
    # after which an escape cannot be told from text that looks like one.
    return _STRICT.sub(_TRANSITIONAL, part).replace(b"_x005F_", b"_x005f_")
