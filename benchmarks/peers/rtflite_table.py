"""The table of TEAEs with rtflite, from finished ADaM and without tests: rtflite_table.py ADAM_FOLDER OUT.rtf"""

import sys

import polars as pl
import rtflite as rtf

subjects = pl.read_parquet(f"{sys.argv[1]}/adsl.parquet").filter(SAFFL="Y").sort("TRT01AN")
events = pl.read_parquet(f"{sys.argv[1]}/adae.parquet").filter(TRTEMFL="Y").sort("AEBODSYS", "AEDECOD")
sizes = dict(subjects.group_by("TRT01A", maintain_order=True).len().rows())

rows = []
for levels in ([], ["AEBODSYS"], ["AEBODSYS", "AEDECOD"]):
    counts = {row[:-1]: row[-1] for row in events.group_by(*levels, "TRT01A").agg(pl.n_unique("USUBJID")).rows()}
    for terms in {key[:-1] for key in counts}:
        found = [(counts.get((*terms, arm), 0), size) for arm, size in sizes.items()]
        label = "  " * len(terms) + (terms[-1] if terms else "Subjects with any event")
        rows.append((terms, label, *(f"{n} ({100 * n / size:.1f})" for n, size in found)))

widths = [4] + [1.5] * len(sizes)
rtf.RTFDocument(
    df=pl.DataFrame([row[1:] for row in sorted(rows)], orient="row"),
    rtf_page=rtf.RTFPage(orientation="landscape"),
    rtf_title=rtf.RTFTitle(text=["Table 14.3.1.2", "Treatment-Emergent Adverse Events", "Safety Population"]),
    rtf_column_header=rtf.RTFColumnHeader(text=["", *(f"{a} (N={n})" for a, n in sizes.items())], col_rel_width=widths),
    rtf_body=rtf.RTFBody(col_rel_width=widths, text_justification=["l"] + ["c"] * len(sizes)),
    rtf_source=rtf.RTFSource(text="Source: ADSL, ADAE"),
).write_rtf(sys.argv[2])
