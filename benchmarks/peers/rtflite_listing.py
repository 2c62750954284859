"""The listing of adverse events with rtflite, from finished ADaM: rtflite_listing.py ADAM_FOLDER OUT.rtf"""

import sys

import polars as pl
import rtflite as rtf

HEADINGS = {
    "TRT01A": "Arm",
    "USUBJID": "Subject",
    "AEBODSYS": "System Organ Class",
    "AEDECOD": "Preferred Term",
    "ASTDT": "Start",
    "AESEV": "Severity",
    "AEREL": "Relationship",
    "AEOUT": "Outcome",
}
WIDTHS = [1.3, 1.1, 2.4, 2.0, 0.9, 0.9, 0.9, 1.5]

events = pl.read_parquet(f"{sys.argv[1]}/adae.parquet").sort("TRT01AN", "USUBJID", "ASTDT", "AESEQ")
rtf.RTFDocument(
    df=events.select(pl.col(list(HEADINGS)).cast(pl.String).fill_null("")),
    rtf_page=rtf.RTFPage(orientation="landscape"),
    rtf_title=rtf.RTFTitle(text=["Listing 16.2.7.1", "All Adverse Events", "Safety Population"]),
    rtf_column_header=rtf.RTFColumnHeader(text=list(HEADINGS.values()), col_rel_width=WIDTHS),
    rtf_body=rtf.RTFBody(col_rel_width=WIDTHS, text_justification=["l"] * len(WIDTHS)),
    rtf_source=rtf.RTFSource(text="Source: ADSL, ADAE"),
).write_rtf(sys.argv[2])
