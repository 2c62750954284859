"""Documents as LibreOffice prints them."""

import re
import subprocess
from html import unescape
from pathlib import Path
from typing import NamedTuple

from tests.support import program


class Word(NamedTuple):
    """A printed word and its box, in points from the top left corner of its page."""

    text: str
    left: float
    top: float
    right: float
    bottom: float


def to_pdf(documents, folder):
    """Converts RTF and DOCX files in one run of LibreOffice for each format. Returns the PDF of each, by its path."""
    documents, folder = [Path(document) for document in documents], Path(folder)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    pdfs = {document: folder / document.suffix[1:] / f"{document.stem}.pdf" for document in documents}
    for target in sorted({pdf.parent for pdf in pdfs.values()}):
        files = [document for document, pdf in pdfs.items() if pdf.parent == target]
        run("soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", target, *files)
    assert not [document.name for document, pdf in pdfs.items() if not pdf.exists()], "LibreOffice cannot open these"
    return pdfs


def page_texts(pdf):
    """The text of each page, laid out as it is printed."""
    return run("pdftotext", "-layout", pdf, "-").split("\f")[:-1]


def page_words(pdf):
    """The words of each page."""
    pattern = re.compile(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>')
    pages = run("pdftotext", "-bbox", pdf, "-").split("<page ")[1:]
    return [[Word(unescape(text), *map(float, box)) for *box, text in pattern.findall(page)] for page in pages]


def page_sizes(pdf):
    """The width and height of each page, in whole points."""
    sizes = re.findall(r'<page width="(.*?)" height="(.*?)"', run("pdftotext", "-bbox", pdf, "-"))
    return [(round(float(width)), round(float(height))) for width, height in sizes]


def run(name, *arguments):
    command = [program(name), *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, timeout=600).stdout.decode(errors="replace")
