"""What `tlf init` makes of a user's SDTM. Whatever the data does not settle is a guess that the user is told of."""

import re
from functools import cache

import polars as pl

from tlf.build.init_draft import Draft, quoted
from tlf.errors import DataError, examples
from tlf.sdtm.checks import NOT_ASSIGNED
from tlf.sdtm.store import Sdtm
from tlf.study.files import built_in_folder, read_tree

ADSL, ADAE = "datasets.ADSL.variables", "datasets.ADAE.variables"
_SETS = {
    "subjects": ["DM"],
    "medications": ["CM", "MH"],
    "exposure": ["EX"],
    "adverse_event_categories": ["AE"],
    "deaths": ["DM"],
    "laboratory": ["LB"],
    "vital_signs": ["VS"],
    "ecg": ["EG"],
}
_PERMISSIBLE = {
    "DM": "RACE ETHNIC COUNTRY DTHDTC",
    "AE": "AEBODSYS AEENDTC",
    "CM": "CMCLAS CMINDC CMDOSE CMDOSU CMDOSFRQ CMROUTE CMENDTC",
    "MH": "MHBODSYS MHSTDTC",
    "EX": "VISIT EXENDTC EXDOSU",
}
"""Variables that the standard outputs show, and show as missing where a domain lacks them."""
_PERFORMANCE = {"ECOG101", "ECOG", "KPSS01", "KPSS0101", "KPS"}
_CONTROL = re.compile(r"PLACEBO|\bPBO\b|CONTROL|STANDARD|\bSOC\b|VEHICLE", re.IGNORECASE)
_RELATED = re.compile(r"POSSIB|PROBAB|DEFINITE|CERTAIN|(VERY )?LIKELY|RELATED|SUSPECTED|REASONABLE|Y(ES)?$")
_AE_FACTS = {
    "AEREL": ("${related}", None),
    "AESEV": ("ASEVN = 3", "T14.3.1.3"),
    "AESER": ("${serious}", "L16.2.7.2"),
    "AEACN": ("${withdrawn}", "L16.2.7.3"),
    "AEOUT": ("${fatal}", None),
}
"""The category of events that rests on each variable, and the other output that does."""
_SEVERITIES = {"MILD": "Mild", "MODERATE": "Moderate", "SEVERE": "Severe"}


def guess_study(sdtm: Sdtm, draft: Draft) -> None:
    if not sdtm.has("DM"):
        raise DataError(f"There is no DM domain in {sdtm.source.place}, and a study starts from its subjects.")
    sdtm.domain("DM")
    draft.put("", "id", next(iter(_values(sdtm, "DM", "STUDYID")), "STUDY"))
    draft.includes += [f"outputs/{name}" for name, domains in _SETS.items() if any(map(sdtm.has, domains))]
    if _PERFORMANCE.intersection(_values(sdtm, "QS", "QSTESTCD")):
        draft.includes.append("outputs/performance_status")
    for guess in (_arms, _populations, _disposition, _adverse_events, _deaths, _findings, _efficacy, _permissible):
        guess(sdtm, draft)


def _frame(sdtm: Sdtm, domain: str, *variables: str) -> pl.DataFrame:
    """These variables of a domain: missing where it lacks them, and without records where it is absent."""
    frame = sdtm.unchecked(domain) if sdtm.has(domain) else pl.DataFrame()
    absent = pl.repeat(None, frame.height, dtype=pl.String, eager=True)
    return pl.DataFrame(frame.get_column(name, default=absent).alias(name) for name in variables)


def _values(sdtm: Sdtm, domain: str, variable: str) -> list[str]:
    return _frame(sdtm, domain, variable).to_series().drop_nulls().unique().sort().to_list()


@cache
def _standard(name: str) -> dict[str, list[dict[str, str]]]:
    parameters: dict[str, list[dict[str, str]]] = read_tree([built_in_folder() / f"standard/{name}.toml"])["parameters"]
    return parameters


def _arms(sdtm: Sdtm, draft: Draft) -> None:
    planned = "ARMCD" if _values(sdtm, "DM", "ARMCD") else "ARM"
    dm = _frame(sdtm, "DM", *dict.fromkeys([planned, "ARM", f"ACT{planned}"]))
    dm = dm.filter(~pl.col(planned).str.to_uppercase().is_in(NOT_ASSIGNED))
    found = {row[planned]: row["ARM"] or row[planned] for row in dm.sort(planned).iter_rows(named=True)}
    if not found:
        raise DataError(f"{sdtm.source.place}: no subject of DM has an arm in ARMCD or ARM. One arm is enough.")
    if len(set(found.values())) < len(found):
        found = {code: f"{label} ({code})" for code, label in found.items()}
    codes = sorted(found, key=lambda code: bool(_CONTROL.search(f"{code} {found[code]}")))
    arms = [{"code": code, "label": found[code]} for code in codes]
    if len(codes) == 1:
        draft.confirm("", f"There is one arm, {found[codes[0]]}, so nothing is compared.")
    else:
        draft.confirm("", f"The arms are {', '.join(found[code] for code in codes)}. The last is the control.")
    if switched := dm.filter(pl.col(f"ACT{planned}") != pl.col(planned), pl.col(f"ACT{planned}").is_in(codes)).height:
        draft.confirm("", f"Safety is by DM ACT{planned}, which is not the planned arm for {switched} subjects.")
        arms = [arm | {"treated": f"ACT{planned} = {quoted(arm['code'])}"} for arm in arms]
    draft.put("", "arms", arms)
    if planned == "ARM":
        draft.put("datasets.ADSL", "arm_from", planned)


def _populations(sdtm: Sdtm, draft: Draft) -> None:
    terms = [term for term in _values(sdtm, "DS", "DSDECOD") if re.fullmatch("RANDOMI[SZ](ED|ATION)", term)]
    if terms:
        draft.confirm(ADSL, f"The intent-to-treat population has DSDECOD {terms[0]}. The safety population has a dose.")
        draft.put(ADSL, "RANDDT", {"where": f"DSDECOD IN ({quoted(*terms)})"})
        return
    draft.confirm(
        "populations.itt", "DS has no randomization, so the intent-to-treat population is all who have an arm."
    )
    draft.put("populations.itt", "where", "TRT01PN IS NOT NULL")
    source, start = ("DM", "RFSTDT") if _values(sdtm, "DM", "RFSTDTC") else ("ADEX", "ASTDT")
    draft.confirm(ADSL, f"{start} of {source} stands in for the date of randomization.")
    draft.put(ADSL, "RANDDT", {"from": source, "where": "TRUE", "value": start, "take": "min"})


def _disposition(sdtm: Sdtm, draft: Draft) -> None:
    ds = _frame(sdtm, "DS", "USUBJID", "DSCAT", "DSSCAT", "EPOCH")
    if ds.is_empty():
        return
    events = "DSCAT = 'DISPOSITION EVENT'"
    if "DISPOSITION EVENT" in ds["DSCAT"]:
        ds = ds.filter(pl.col("DSCAT") == "DISPOSITION EVENT")
    else:
        events = "DSDECOD NOT LIKE 'RANDOMI%' AND DSDECOD NOT LIKE '%CONSENT OBTAINED'"
    part = "DSSCAT" if ds["DSSCAT"].count() else "EPOCH"
    parts = ds[part].drop_nulls().unique().sort().to_list()
    treatment = [each for each in parts if re.search("TREAT|DRUG|EOT", each)]
    treatment = treatment or [each for each in parts if each in _values(sdtm, "EX", "EXTRT")]
    study = [each for each in parts if each not in treatment and re.search("STUDY|TRIAL|FOLLOW|EOS", each)]
    ends = dict.fromkeys(["EOT", "EOS"], events)
    if treatment and study:
        ends = {end: f"{events} AND {part} IN ({quoted(*of)})" for end, of in (("EOT", treatment), ("EOS", study))}
        draft.confirm(ADSL, f"{part} {', '.join(treatment)} ends the treatment, and {', '.join(study)} the study.")
    else:
        draft.confirm(ADSL, "A subject's last disposition event ends both the treatment and the study.")
    last = {"take": "last", "order": ["DSSTDTC", "DSSEQ"]} if ds["USUBJID"].is_duplicated().any() else {}
    for end, where in ends.items():
        for variable in (f"{end}DT", f"{end}REAS"):
            draft.put(ADSL, variable, {"where": where, **last})
    draft.put(ADSL, "SFREAS", {"where": "DSDECOD = 'SCREEN FAILURE'"})


def _adverse_events(sdtm: Sdtm, draft: Draft) -> None:
    if not sdtm.has("AE"):
        return
    draft.confirm("parameters", "An event is treatment-emergent from the first dose to 30 days after the last.")
    draft.put("parameters", "safety_days", 30)
    if terms := _values(sdtm, "AE", "AEREL"):
        related = [term for term in terms if _RELATED.match(term) and not re.search(r"\bNOT?\b", term)] or ["RELATED"]
        others = ", ".join(term for term in terms if term not in related)
        draft.confirm("parameters", f"Related means AEREL {', '.join(related)}; not {others or 'other'} or blank.")
        draft.put("parameters", "related", f"AEREL IN ({quoted(*related)})")
        draft.put(ADAE, "AEREL", {"categories": {term: term.capitalize() for term in terms}})
    standard = _standard("outputs/adverse_event_categories")
    categories, columns = standard["teae_categories"], standard["ae_columns"]
    if not _values(sdtm, "AE", "AETOXGR"):
        _severity(sdtm, draft)
        severe, shown = {"category": "Severe TEAEs", "condition": "ASEVN = 3"}, {"show": "AESEV", "label": "Severity"}
        categories = [severe if "TOXGR" in str(each) else each for each in categories]
        columns = [shown if "TOXGR" in str(each) else each for each in columns]
    # A count of 0 would say that there was no such event, where the data does not say.
    for variable, (condition, output) in _AE_FACTS.items():
        if _values(sdtm, "AE", variable) or (variable == "AESEV" and _values(sdtm, "AE", "AETOXGR")):
            continue
        for category in [each for each in categories if each["condition"] == condition]:
            draft.confirm("parameters", f"AE has no values of {variable}, so {category['category']} are not counted.")
        categories = [each for each in categories if each["condition"] != condition]
        columns = [rest for each in columns if (rest := _without(each, variable))]
        if output:
            draft.omit(output, f"AE has no values of {variable}.")
    for key, value in (("teae_categories", categories), ("ae_columns", columns)):
        if value != standard[key]:
            draft.put("parameters", key, value)


def _without(column: dict[str, str], variable: str) -> dict[str, str] | None:
    if variable not in column["show"]:
        return column
    rest = [name for name in re.findall(r"{(\w+)}", column["show"]) if name != variable]
    return {"show": rest[0], "label": {"AEACN": "Action Taken", "AEOUT": "Outcome"}[rest[0]]} if rest else None


def _severity(sdtm: Sdtm, draft: Draft) -> None:
    draft.put(ADAE, "ATOXGRN", {"value": "NULL"})
    if not _values(sdtm, "AE", "AESEV"):
        return
    draft.confirm(ADAE, "AE has no toxicity grade, so severity (AESEV) takes its place.")
    terms = [term for term in _values(sdtm, "AE", "AESEV") if term not in _SEVERITIES]
    if terms:
        draft.confirm(ADAE, f"AESEV {', '.join(terms)} is of unknown severity until ASEVN ranks it.")
    cases = " ".join(f"WHEN '{term}' THEN {number}" for number, term in enumerate(_SEVERITIES, 1))
    levels = {str(number): label for number, label in enumerate(_SEVERITIES.values(), 1)}
    draft.put(ADAE, "AESEV", {"label": "Severity", "categories": _SEVERITIES})
    draft.put(ADAE, "ASEVN", {"label": "Severity (N)", "value": f"CASE AESEV {cases} END", "categories": levels})
    title = "Treatment-Emergent Adverse Events by System Organ Class, Preferred Term and Highest Severity"
    draft.outputs.append({"id": "T14.3.1.3", "title": title, "worst": "ASEVN", "worst_name": "severity"})


def _deaths(sdtm: Sdtm, draft: Draft) -> None:
    if not sdtm.has("DD") and "FATAL" in _values(sdtm, "AE", "AEOUT"):
        draft.confirm(ADSL, "There is no DD, so the cause of death is the term of the first fatal adverse event.")
        fatal = {"from": "AE", "where": "AEOUT = 'FATAL'", "value": "AEDECOD", "take": "first", "order": ["AESEQ"]}
        draft.put(ADSL, "DTHCAUS", fatal)


def _findings(sdtm: Sdtm, draft: Draft) -> None:
    for domain in filter(sdtm.has, ("LB", "VS", "EG")):
        tests = _values(sdtm, domain, f"{domain}TESTCD")
        visits = _frame(sdtm, domain, "VISITNUM", "VISIT").sort("VISITNUM")["VISIT"].drop_nulls()
        named = examples(visits.unique(maintain_order=True))
        guess = f"{domain} has {len(tests)} tests, shown by the visits as collected ({named or 'none'})."
        draft.confirm("parameters", f"{guess} Baseline is the last value up to the first dose.")
    categories = _values(sdtm, "LB", "LBCAT")
    if panels := [{"panel": each, "name": each.title()} for each in categories if re.search("HA?EM|CHEM", each)]:
        draft.confirm(
            "parameters", f"Laboratory grades follow CTCAE 4.03. The panels are {examples(p['panel'] for p in panels)}."
        )
        draft.put("parameters", "panels", panels)


def _efficacy(sdtm: Sdtm, draft: Draft) -> None:
    rs = _frame(sdtm, "RS", "RSTESTCD", "RSEVAL", "RSSTRESC").filter(pl.col("RSTESTCD") == "OVRLRESP")
    if rs.is_empty():
        return
    readers = rs["RSEVAL"].drop_nulls().unique().sort().to_list()
    reader = "INVESTIGATOR" if "INVESTIGATOR" in readers or not readers else readers[0]
    scale = "IMWG" if {"sCR", "VGPR"} & set(rs["RSSTRESC"]) else "RECIST"
    draft.includes.append("oncology")
    draft.confirm("parameters", f"Response is by {scale} and the {reader.lower()}, without confirmation.")
    draft.put("parameters", "reader", reader)
    draft.put("responses.OVR", "scale", scale)
    draft.confirm("endpoints.PFS", "PFS is censored at the last assessment, and not for new therapy or missed visits.")
    draft.put("endpoints.PFS", "new_therapy", "ignore")
    for number, (code, name) in enumerate((("PFS", "Progression-Free Survival"), ("OS", "Overall Survival")), 1):
        keys = {"shell": "time_to_event", "population": "itt", "endpoint": code}
        draft.outputs.append({"id": f"T14.2.{number}.1", "title": name, **keys})
        draft.outputs.append({"id": f"F14.2.{number}.1", "title": f"Kaplan-Meier Plot of {name}", **keys})
    rate = {"label": "Objective response rate", "dataset": "ADRS.RSP", "where": "AVALC = 'Y'"}
    response = {"shell": "response", "population": "itt", "tabulate": "AVALC", "rates": [rate]}
    draft.outputs.append({"id": "T14.2.3.1", "title": "Best Overall Response", **response})


def _permissible(sdtm: Sdtm, draft: Draft) -> None:
    for domain in filter(sdtm.has, _PERMISSIBLE):
        if absent := [name for name in _PERMISSIBLE[domain].split() if name not in sdtm.unchecked(domain).columns]:
            draft.confirm(f"datasets.{domain}.variables", f"{domain} has no {', '.join(absent)}: shown as missing.")
            for name in absent:
                kind = {"type": "number"} if name.endswith("DOSE") else {}
                draft.put(f"datasets.{domain}.variables", name, {"qualifier": True, **kind})
    if not sdtm.has("VS"):
        for name in ("HEIGHTBL", "WEIGHTBL"):
            draft.put(ADSL, name, {"optional": True, "type": "number"})
