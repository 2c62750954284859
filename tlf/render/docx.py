"""Pages as DOCX. Templates write the XML, and python-docx makes the package around it."""

import re
from collections.abc import Sequence
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.package import Package

from tlf.errors import DefinitionError
from tlf.layout.contents import with_contents
from tlf.layout.document import Document, Paper
from tlf.layout.table import SUPERSCRIPT_OFF, SUPERSCRIPT_ON
from tlf.layout.text import literal, plain_label
from tlf.render.templating import UNPRINTABLE, fill

_BODY = "word/document.xml"
_PARTS = {
    "styles": (CONTENT_TYPE.WML_STYLES, RELATIONSHIP_TYPE.STYLES),
    "settings": (CONTENT_TYPE.WML_SETTINGS, RELATIONSHIP_TYPE.SETTINGS),
    "fontTable": (CONTENT_TYPE.WML_FONT_TABLE, RELATIONSHIP_TYPE.FONT_TABLE),
}
_TEXT = '<w:t xml:space="preserve">'
_MARKUP = {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    '"': "&quot;",
    "\n": f"</w:t><w:br/>{_TEXT}",
    SUPERSCRIPT_ON: f'</w:t></w:r><w:r><w:rPr><w:vertAlign w:val="superscript"/></w:rPr>{_TEXT}',
    SUPERSCRIPT_OFF: f"</w:t></w:r><w:r>{_TEXT}",
}
_SPECIAL = re.compile(f"[{''.join(_MARKUP)}]|{UNPRINTABLE.pattern}")


def render_docx(document: Document, templates: Sequence[Path] = ()) -> bytes:
    """One output. `templates` are folders whose files override the built-in ones."""
    return _File([document], document.caption, templates).content()


def render_combined_docx(documents: Sequence[Document], title: str, templates: Sequence[Path] = ()) -> bytes:
    """The outputs in the order given, after a linked table of contents."""
    return _File(with_contents(documents, title), plain_label(literal(title)), templates).content()


def escape(text: str) -> str:
    """`text` as the content of a `w:t` element that prints it literally."""
    return _SPECIAL.sub(lambda match: _MARKUP.get(match[0], " "), text)


class _File:
    def __init__(self, documents: Sequence[Document], title: str, templates: Sequence[Path]) -> None:
        self.templates, self.package = templates, Package()
        self.body = Part(PackURI(f"/{_BODY}"), CONTENT_TYPE.WML_DOCUMENT_MAIN, b"", self.package)
        self.faces = list({_face(document.paper): document.paper for document in documents}.values())
        self.values = {"documents": documents, "title": title, "combined": len(documents) > 1, "faces": self.faces}
        self.footers: dict[tuple[str, bool], str] = {}

    def content(self) -> bytes:
        self.package.relate_to(self.body, RELATIONSHIP_TYPE.OFFICE_DOCUMENT)
        properties = self._part("/docProps/core.xml", CONTENT_TYPE.OPC_CORE_PROPERTIES, "properties")
        self.package.relate_to(properties, RELATIONSHIP_TYPE.CORE_PROPERTIES)
        for name, (content_type, relationship) in _PARTS.items():
            self.body.relate_to(self._part(f"/word/{name}.xml", content_type, name), relationship)
        theme = files("docx").joinpath("templates/default-docx-template/word/theme/theme1.xml").read_bytes()
        part = Part(PackURI("/word/theme/theme1.xml"), CONTENT_TYPE.OFC_THEME, theme, self.package)
        self.body.relate_to(part, RELATIONSHIP_TYPE.THEME)
        body = self._xml("document", picture=self._picture, footer=self._footer)
        return _zipped(self.package, body)

    def _xml(self, name: str, **values: object) -> bytes:
        text = fill(f"docx/{name}.j2", self.templates, escape, **self.values, **values, variant=self._variant)
        content = text.lstrip().encode()
        if own := [folder / "docx" for folder in self.templates if (folder / "docx").is_dir()]:
            _check(content, name, own[0])
        return content

    def _part(self, path: str, content_type: str, template: str, **values: object) -> Part:
        return Part(PackURI(path), content_type, self._xml(template, **values), self.package)

    def _variant(self, paper: Paper) -> str:
        """What ends the IDs of an output's styles: nothing, or a number if its font is not the first output's."""
        place = [_face(face) for face in self.faces].index(_face(paper))
        return f"-{place + 1}" if place else ""

    def _picture(self, png: bytes) -> str:
        """Adds an image to the package, and gives the ID that refers to it."""
        return self.body.relate_to(self.package.get_or_add_image_part(BytesIO(png)), RELATIONSHIP_TYPE.IMAGE)

    def _footer(self, paper: Paper) -> str:
        """Adds the footer of a combined document's section, and gives the ID that refers to it."""
        key = self._variant(paper), paper.has_room_for_folio
        if key not in self.footers:
            part = self._part(
                f"/word/footer{len(self.footers) + 1}.xml", CONTENT_TYPE.WML_FOOTER, "footer", paper=paper
            )
            self.footers[key] = self.body.relate_to(part, RELATIONSHIP_TYPE.FOOTER)
        return self.footers[key]


def _face(paper: Paper) -> tuple[str, float]:
    return paper.font, paper.points


def _check(content: bytes, name: str, folder: Path) -> None:
    """A word processor would only say that the file is corrupt."""
    try:
        expat.ParserCreate(namespace_separator=" ").Parse(content, True)
    except expat.ExpatError as error:
        line = content.splitlines()[error.lineno - 1 : error.lineno] or [b""]
        near = line[0][max(error.offset - 60, 0) : error.offset + 40].decode(errors="ignore")
        cause = expat.ErrorString(error.code)
        raise DefinitionError(f"{folder}: the templates give {name}.xml wrong XML ({cause}) near: {near}") from error


def _zipped(package: Package, body: bytes) -> bytes:
    """python-docx stamps each member with the time, so they are packed again. The large body goes in only now."""
    stamped, result = BytesIO(), BytesIO()
    package.save(stamped)
    with ZipFile(stamped) as source, ZipFile(result, "w") as target:
        for name in source.namelist():
            member = ZipInfo(name)
            member.create_system = 0
            method = ZIP_STORED if name.endswith(".png") else ZIP_DEFLATED
            target.writestr(member, body if name == _BODY else source.read(name), method, compresslevel=1)
    return result.getvalue()
