"""Prints every output of the built-in studies through LibreOffice, and holds the pages against the plan.

It is too slow for the test suite: `make pages` runs it, and `make pages STUDIES=C16029` chooses.
"""

import json
import re
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import tlf
from tests.rendering import page_texts, to_pdf
from tlf.study.catalogue import built_in_studies

FORMATS = ("rtf", "docx")
AT_ONCE = 25


def faults(folder, outputs, format):
    """An output is printed as planned where each of its pages, and no other, has its own "Page x of y"."""
    planned = {folder / name: each["pages"] for each in outputs for name in each["files"] if name.endswith(format)}
    files, found = list(planned), []
    for start in range(0, len(files), AT_ONCE):
        for document, pdf in to_pdf(files[start : start + AT_ONCE], folder / f"printed-{format}").items():
            pages = planned[document]
            printed = [re.findall(r"Page (\d+ of \d+)", text) for text in page_texts(pdf)]
            if printed != [[f"{page + 1} of {pages}"] for page in range(pages)]:
                found.append(f"{document.name}: {pages} pages planned, {len(printed)} printed")
    return found


def check(name):
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        folder = Path(scratch)
        status = tlf.make(tlf.load_study(name), folder, formats=FORMATS, jobs=2).exit_status
        outputs = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["outputs"]
        found = [fault for some in pool.map(lambda format: faults(folder, outputs, format), FORMATS) for fault in some]
    pages = sum(each["pages"] for each in outputs)
    print(
        f"{name}: {len(outputs)} outputs, {pages} pages in each format, {len(found)} faults",
        *found,
        sep="\n",
        flush=True,
    )
    return not (status or found)


if __name__ == "__main__":
    passed = [check(name) for name in sys.argv[1:] or built_in_studies()]
    sys.exit(not all(passed))
