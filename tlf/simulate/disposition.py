"""DM, DS, SS and DD: who took part, how their part ended, and whether they are alive."""

from collections.abc import Iterator, Mapping

import polars as pl

from tlf.simulate.cohort import TEXT, WHOLE, Cohort, frame_of
from tlf.simulate.domains import Part, labels_of, part
from tlf.simulate.journey import Journey
from tlf.simulate.stream import iso

MILESTONE, DISPOSITION, OTHER = "PROTOCOL MILESTONE", "DISPOSITION EVENT", "OTHER EVENT"

Event = tuple[int, str, str, str | None, str]
"""The day, DSDECOD, DSCAT, DSSCAT and EPOCH."""


def demographics(cohort: Cohort, arm_labels: Mapping[str, str]) -> Part:
    subjects, stream, labels = cohort.subjects, cohort.stream.at("DM"), labels_of(cohort.settings.traits)
    ages = stream.number(subjects, "AGE")
    birth = subjects["CONSENT"] - pl.Series(ages * 365.25 + stream.rng.uniform(3, 330, len(ages)), nan_to_null=True)
    left = pl.Series([journey.subject for journey in cohort.journeys if journey.exit_reason], dtype=WHOLE)
    has_left = subjects["_subject"].is_in(left.implode()) | ~subjects["RANDOMIZED"]
    records = subjects.select(
        "_subject",
        "SUBJID",
        RFSTDTC=iso(subjects["FIRST_DOSE"].fill_null(subjects["RANDOMIZATION"])),
        RFENDTC=pl.when(has_left & subjects["RANDOMIZED"]).then(iso(subjects["LAST_CONTACT"])),
        RFXSTDTC=iso(subjects["FIRST_DOSE"]),
        RFXENDTC=iso(subjects["LAST_DOSE"]),
        RFICDTC=iso(subjects["CONSENT"]),
        DTHDTC=_death_dates(cohort),
        DTHFL=pl.when(pl.col("DEATH").is_not_null()).then(pl.lit("Y")),
        SITEID="SITEID",
        BRTHDTC=iso(birth),
        AGE="AGE",
        AGEU=pl.lit("YEARS"),
        SEX="SEX",
        RACE="RACE",
        ETHNIC="ETHNIC",
        ARMCD="ARMCD",
        ARM=pl.col("ARMCD").replace(dict(arm_labels)),
        ARMNRS=pl.when(~pl.col("RANDOMIZED")).then(pl.lit("SCREEN FAILURE")),
        COUNTRY="COUNTRY",
        _day="CONSENT",
    )
    return Part(
        records.with_columns(pl.when(subjects["RANDOMIZED"]).then(subjects[name]).alias(name) for name in labels),
        labels,
    )


def _death_dates(cohort: Cohort) -> pl.Series:
    """By subject. A date that has lost its day has lost it in every domain."""
    dates = iso(cohort.subjects["DEATH"])
    share = cohort.settings.course.partial_death_dates
    partial = cohort.stream.at("course", "partial_death_dates").some(dates.is_not_null().to_numpy(), share)
    return dates.str.slice(0, 7).zip_with(pl.Series(partial), dates)


def _dated(cohort: Cohort, rows: pl.DataFrame, of_death: pl.Series) -> pl.Series:
    return _death_dates(cohort).gather(rows["_subject"]).zip_with(of_death, iso(rows["_day"]))


def disposition(cohort: Cohort) -> Part:
    rows: list[tuple[object, ...]] = []
    for subject, consent, decided, randomized in cohort.subjects[
        "_subject", "CONSENT", "_decided", "RANDOMIZED"
    ].rows():
        rows.append((subject, consent, "INFORMED CONSENT OBTAINED", MILESTONE, None, "SCREENING"))
        outcome = ("RANDOMIZED", MILESTONE, None) if randomized else ("SCREEN FAILURE", DISPOSITION, "SCREENING")
        rows.append((subject, decided, *outcome, "SCREENING"))
    rows += [(journey.subject, *event) for journey in cohort.journeys for event in _events(journey)]
    events = cohort.with_subject(frame_of(rows, _day=WHOLE, DSDECOD=TEXT, DSCAT=TEXT, DSSCAT=TEXT, EPOCH=TEXT))
    is_randomization = events["DSDECOD"] == "RANDOMIZED"
    dates = _dated(cohort, events, events["DSDECOD"] == "DEATH")
    if cohort.settings.randomization.method == "minimization":
        dates = _randomization_times(cohort).gather(events["_subject"]).zip_with(is_randomization, dates)
    numbers = (cohort.subjects["RANDOMIZED"].cum_sum() + 100_000).gather(events["_subject"])
    events = events.with_columns(
        DSREFID=pl.when(is_randomization).then(numbers),
        DSTERM=pl.when(DSDECOD="SCREEN FAILURE").then("FAILURE_REASON").otherwise("DSDECOD"),
        DSSTDTC=dates,
    )
    variables = ["DSREFID", "DSTERM", "DSDECOD", "DSCAT", "DSSCAT", "EPOCH", "DSSTDTC"]
    return part(events, variables, cohort.settings.course.columns, cohort.stream.at("course"))


def _randomization_times(cohort: Cohort) -> pl.Series:
    """Early enough to precede a dose on the same day, and in the order of allocation."""
    place = cohort.subjects.select(pl.int_range(pl.len()).over("_decided")).to_series().to_numpy()
    return iso(cohort.subjects["_decided"], 7 * 60 + 3 * place)


def _events(journey: Journey) -> Iterator[Event]:
    epochs = {dose.order.name: dose.cycle.epoch for dose in journey.doses}
    last_epoch = journey.cycles[-1].epoch if journey.cycles else "SCREENING"
    if journey.unblinding:
        then = [cycle.epoch for cycle in journey.cycles if cycle.start <= journey.unblinding]
        yield journey.unblinding, "TREATMENT UNBLINDED", OTHER, None, then[-1] if then else "SCREENING"
    for drug, ending in journey.drug_ends.items():
        yield ending.day, ending.reason, DISPOSITION, drug, epochs[drug]
    if journey.treatment_end:
        day, reason = journey.treatment_end
        yield day, reason, DISPOSITION, "STUDY TREATMENT", last_epoch
        yield from _follow_up(journey, day)
    if journey.exit_reason:
        yield journey.last_contact, journey.exit_reason, DISPOSITION, "STUDY", "FOLLOW-UP"


def _follow_up(journey: Journey, treatment_end: int) -> Iterator[Event]:
    """Those who leave treatment before progression are followed for it, and then for survival."""
    progression = journey.progression_seen
    for_progression = bool(journey.first_dose) and (progression is None or progression > treatment_end)
    if for_progression and treatment_end < journey.last_visit:
        yield treatment_end + 1, "ENTERED PFS FOLLOW-UP", MILESTONE, None, "FOLLOW-UP"
    start = progression if for_progression else treatment_end
    if start is not None and start < journey.last_visit:
        yield start + 1, "ENTERED OS FOLLOW-UP", MILESTONE, None, "FOLLOW-UP"


def survival_status(cohort: Cohort) -> Part:
    dice, interval = cohort.stream.at("SS").dice, cohort.settings.course.contact_days
    rows: list[tuple[object, ...]] = []
    for journey in cohort.journeys:
        if journey.treatment_end:
            planned = range(journey.treatment_end.day + interval, journey.last_visit, interval)
            days = {min(day + dice.randint(-interval // 10, interval // 10), journey.last_visit) for day in planned}
            if journey.exit_reason is None and dice.random() < 0.85:
                # Sites call everyone whom they can reach before the data is locked.
                days.add(max(journey.last_contact - dice.randint(0, 21), journey.treatment_end.day))
            rows += [(journey.subject, day, "ALIVE") for day in sorted(days)]
        if journey.death:
            rows.append((journey.subject, journey.death, "DEAD"))
    contacts = frame_of(rows, _day=WHOLE, SSORRES=TEXT)
    return Part(
        contacts.with_columns(
            SSTESTCD=pl.lit("SURVSTAT"),
            SSTEST=pl.lit("Survival Status"),
            SSSTRESC="SSORRES",
            SSDTC=_dated(cohort, contacts, contacts["SSORRES"] == "DEAD"),
        )
    )


def death_details(cohort: Cohort) -> Part:
    deaths = cohort.subjects.select(
        "_subject",
        _day="DEATH",
        DDTESTCD=pl.lit("PRCDTH"),
        DDTEST=pl.lit("Primary Cause of Death"),
        DDORRES="DEATH_CAUSE",
        DDSTRESC="DEATH_CAUSE",
        DDDTC=_death_dates(cohort),
    )
    return Part(deaths.drop_nulls("_day"))


def clinical_progressions(cohort: Cohort) -> Part:
    days, term = cohort.subjects["CLINICAL_PROGRESSION"], pl.lit("CLINICAL PROGRESSION")
    events = cohort.subjects.select("_subject", _day=days, CETERM=term, CEDECOD=term, CESTDTC=iso(days))
    return Part(events.drop_nulls("_day"))
