"""What the SDTM standard says about domains and variables. `--` stands for a domain's two letters."""

import re

import polars as pl


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DOMAINS = {
    "AE": "Adverse Events",
    "AG": "Procedure Agents",
    "CE": "Clinical Events",
    "CM": "Concomitant Medications",
    "CO": "Comments",
    "DA": "Product Accountability",
    "DD": "Death Details",
    "DM": "Demographics",
    "DS": "Disposition",
    "DV": "Protocol Deviations",
    "EC": "Exposure as Collected",
    "EG": "ECG Test Results",
    "EX": "Exposure",
    "FA": "Findings About",
    "FT": "Functional Tests",
    "HO": "Healthcare Encounters",
    "IE": "Inclusion/Exclusion Criteria Not Met",
    "IS": "Immunogenicity Specimen Assessments",
    "LB": "Laboratory Test Results",
    "MB": "Microbiology Specimen",
    "MH": "Medical History",
    "MI": "Microscopic Findings",
    "OE": "Ophthalmic Examinations",
    "PC": "Pharmacokinetics Concentrations",
    "PE": "Physical Examination",
    "PP": "Pharmacokinetics Parameters",
    "PR": "Procedures",
    "QS": "Questionnaires",
    "RS": "Disease Response and Clin Classification",
    "SC": "Subject Characteristics",
    "SE": "Subject Elements",
    "SS": "Subject Status",
    "SU": "Substance Use",
    "SV": "Subject Visits",
    "TA": "Trial Arms",
    "TE": "Trial Elements",
    "TI": "Trial Inclusion/Exclusion Criteria",
    "TR": "Tumor/Lesion Results",
    "TS": "Trial Summary",
    "TU": "Tumor/Lesion Identification",
    "TV": "Trial Visits",
    "VS": "Vital Signs",
}
TRIAL_DESIGN = _words("TA TD TE TI TM TS TV")

NUMERIC = _words(
    """AGE VISITNUM VISITDY TAETORD --DY --STDY --ENDY --NOMDY --STRESN --STNRLO --STNRHI --STREFN --LLOQ --ULOQ
    --DOSE --DOSTOT --PSTRG --TPTNUM --REPNUM --LLTCD --PTCD --HLTCD --HLGTCD --BDSYCD --SOCCD"""
)
CONTROLLED = _words(
    """DOMAIN RDOMAIN IDVAR QNAM EPOCH SEX RACE ETHNIC COUNTRY AGEU ARMCD ACTARMCD ARMNRS DTHFL TSPARMCD
    DSDECOD CEDECOD DVDECOD EXTRT ECTRT RSSTRESC SSSTRESC TUSTRESC --CAT --SCAT --TESTCD --SER --SEV --REL --ACN
    --OUT --SCAN --SCONG --SDISAB --SDTH --SHOSP --SLIFE --SOD --SMIE --CONTRT --PRESP --OCCUR --STAT --NRIND --BLFL
    --LOBXFL --DRVFL --ACPTFL --FAST --EVAL --EVALID --POS --LAT --LOC --SPEC --METHOD --ROUTE --DOSFRM --DOSFRQ
    --STRF --ENRF --STRTPT --ENRTPT --MOOD"""
)
MIXED_CASE_TERMS = {
    "RSSTRESC": _words("sCR nCR CRi CRh iCR iPR iSD iUPD iCPD NON-iCR/NON-iUPD"),
    "--DOSU": _words("mg g ug mL mg/m2 mg/kg ug/kg mg/day mg/mL Gy cGy IU AUC TABLET CAPSULE"),
}
"""Controlled terms that are not all upper case. They get this spelling, whatever their case in the file."""

NONE_RECORDED = {
    "CM": _words("--TRT --DECOD --CAT --SCAT --INDC --CLAS --DOSE --DOSU --DOSFRQ --ROUTE --STDTC --ENDTC"),
    "PR": _words("--TRT --DECOD --CAT --SCAT --INDC --STDTC --ENDTC"),
    "CE": _words("--TERM --DECOD --CAT --SCAT --OCCUR --DTC --STDTC --ENDTC"),
    "SS": _words("--TESTCD --TEST --ORRES --STRESC --DTC"),
}
"""The domains whose absence means that nothing was recorded, with their usual variables."""


def is_domain(name: str) -> bool:
    """Whether a name has the form of a domain's, as against a look-up file's."""
    return bool(re.fullmatch(r"(SUPP)?[A-Z]{2}|RELREC", name.upper()))


def generic(variable: str, domain: str) -> str:
    """`--STDTC` for AESTDTC in AE."""
    return "--" + variable[2:] if variable.startswith(domain) else variable


def is_among(variable: str, domain: str, names: tuple[str, ...]) -> bool:
    return variable in names or generic(variable, domain) in names


def variable_type(variable: str, domain: str) -> pl.DataType:
    if generic(variable, domain) == "--SEQ":
        return pl.Int64()
    return pl.Float64() if is_among(variable, domain, NUMERIC) else pl.String()


def empty_domain(domain: str) -> pl.DataFrame:
    names = ("STUDYID", "DOMAIN", "USUBJID", "--SEQ", *NONE_RECORDED[domain], "VISITNUM", "VISIT", "EPOCH")
    variables = [name.replace("--", domain) for name in names]
    return pl.DataFrame(schema={variable: variable_type(variable, domain) for variable in variables})
