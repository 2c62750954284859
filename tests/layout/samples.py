"""Made-up tables, ordinary and awkward, for the tests of pagination and rendering."""

import random
import struct
import zlib
from dataclasses import replace
from string import ascii_lowercase

from tlf.layout.paginate import paginate
from tlf.layout.table import SUPERSCRIPT_OFF, SUPERSCRIPT_ON, Column, Imprint, Row, Table
from tlf.study.page import PageSettings

IMPRINT = Imprint("Example Sponsor", "ABC-101", "2024-03-31", "2024-05-01 09:30 UTC", simulated=True)
LITERALS = ("µg ± ö", "≥", "脚试", "😀", r"C:\par{x}", "a_b^c", "<w:p>&amp;", "{{7*7}}", "$x$")
ARMS = (Column("Placebo\n(N=86)"), Column("Low Dose\n(N=84)", ("Active",)), Column("High Dose\n(N=84)", ("Active",)))
STUB = Column("", align="left", key=True)
TERMS = (
    "APPLICATION SITE PRURITUS",
    "NAUSEA",
    "ELECTROCARDIOGRAM ST SEGMENT DEPRESSION",
    "UPPER RESPIRATORY INFECTION",
)


def table(rows, columns=(STUB, *ARMS), kind="table", **changes):
    number = {"table": "Table 14.1.1", "listing": "Listing 16.2.1", "figure": "Figure 14.2.1"}[kind]
    made = Table(f"{number[0]}{number.split()[1]}", kind, number, "A Title", "Safety Population", columns, tuple(rows))
    return replace(made, **{"footnotes": ("A footnote.",), "sources": ("ADSL", "ADAE")} | changes)


def listing(records, labels, keys=1, **changes):
    columns = tuple(Column(label, align="left", key=place < keys) for place, label in enumerate(labels))
    return table([Row(tuple(record)) for record in records], columns, "listing", **changes)


def pages_of(made, imprint=IMPRINT, **page):
    document = paginate(made, PageSettings(**page), imprint)
    return replace(document, image=png(*document.image_size)) if made.kind == "figure" else document


def png(width, height):
    """A grey image with twenty pixels to the inch."""
    across, down = round(width * 20), round(height * 20)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", across, down, 8, 0, 0, 0, 0),
        b"IDAT" + zlib.compress((b"\0" + b"\xc0" * across) * down),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def statistics(blocks=9):
    values = {
        "n": ("86", "8", "184"),
        "Mean (SD)": ("75.2 (8.59)", "5.7 (18.29)", "-174.4 (7.89)"),
        "Median (95% CI)": ("7.3 (4.6, NE)", "NE (NE, NE)", "17.5 (11.0, 21.9)"),
        "Min, Max": ("52, 89", "2, 88", "156, 188"),
        f"p-value{SUPERSCRIPT_ON}a{SUPERSCRIPT_OFF}": ("", "<0.001", "0.569"),
    }
    rows = []
    for block in range(blocks):
        rows.append(Row((f"Measure {block}", "", "", ""), heading=True, space_before=True))
        rows += [Row((label, *cells), 1, keep_with_next=label[0] != "p") for label, cells in values.items()]
    notes = (f"{SUPERSCRIPT_ON}a{SUPERSCRIPT_OFF} " + "A long note on the model and its terms, to wrap. " * 7, "Short.")
    return table(rows, footnotes=notes)


def incidence(classes=3, terms=25):
    rows = []
    for group in range(classes):
        rows.append(Row((f"ORGAN CLASS {group}", "21 (24.4)", "47 (56.0)", "8 (9.5)"), space_before=True))
        rows += [Row((f"{TERMS[term % 4]} {term}", "0", "12 (14.3)", "1 (1.2)"), 1) for term in range(terms)]
    return table(rows)


def events(subjects=12, each=7):
    chance = random.Random(1)
    labels = ("Subject", "Age/Sex", "System Organ Class", "Preferred Term", "Start Date (Day)", "End Date", "Severity")
    records = [
        (
            f"01-701-{1000 + subject}",
            f"{60 + subject % 30}/F",
            chance.choice(("GENERAL DISORDERS AND ADMINISTRATION SITE CONDITIONS", "CARDIAC DISORDERS")),
            chance.choice(TERMS),
            f"2014-01-{chance.randint(10, 28)} ({chance.randint(-20, 300)})",
            chance.choice(("", f"2014-02-{chance.randint(10, 28)}")),
            chance.choice(("MILD", "MODERATE")),
            chance.choice(("NOT RECOVERED/NOT RESOLVED", "RECOVERED/RESOLVED")),
        )
        for subject in range(subjects)
        for _ in range(each)
    ]
    return listing(records, (*labels, "Outcome"), keys=2)


def long_words():
    chance = random.Random(2)

    def words(count):
        return " ".join("".join(chance.choices(ascii_lowercase, k=35)) for _ in range(count))

    return listing([(f"S{row:03}", words(1), words(2), words(1)) for row in range(200)], ("Subject", "A", "B", "C"))


def wide():
    columns = [Column(f"Grade {grade}\nn (%)", (f"Arm {arm}\n(N=100)",)) for arm in "ABCDE" for grade in range(1, 6)]
    rows = [
        Row((f"{TERMS[row % 4]} {row}", *(f"{place + 10} ({place + 10}.0)" for place in range(25))))
        for row in range(30)
    ]
    return table(rows, (STUB, *columns))


def narrative():
    text = " ".join(f"word{number}" for number in range(3000))
    return listing([("S1", "Short.", "x"), ("S2", text, "y"), ("S3", "Last.", "z")], ("Subject", "Comment", "Flag"))


def literals():
    records = [(f"S{index}", text) for index, text in enumerate((*LITERALS, "bell\x07null\x00end"))]
    return listing(records, ("Subject", "Text"), title=" ".join(LITERALS), footnotes=(" ".join(LITERALS),))
