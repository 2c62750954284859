"""Where each cell of the pilot's published.csv is printed in this study's outputs.

Each function takes a cell's row, column and statistic, and gives the output, row, column and statistic that print it.
"""

STATISTICS = {
    "pct": "percent",
    "p_fisher": "p",
    "lsmean_diff": "difference",
    "ci95_low": "difference_lower",
    "ci95_high": "difference_upper",
}
TESTS = {
    "ALANINE AMINOTRANSFERASE": "Alanine Aminotransferase (U/L)",
    "ALKALINE PHOSPHATASE": "Alkaline Phosphatase (U/L)",
    "BILIRUBIN": "Bilirubin (umol/L)",
    "CHLORIDE": "Chloride (mmol/L)",
    "CREATINE KINASE": "Creatine Kinase (U/L)",
    "GAMMA GLUTAMYL TRANSFERASE": "Gamma Glutamyl Transferase (U/L)",
    "PHOSPHATE": "Phosphate (mmol/L)",
    "PROTEIN": "Protein (g/L)",
    "URATE": "Urate (umol/L)",
    "BASOPHILS": "Basophils (GI/L)",
    "ERY. MEAN CORPUSCULAR HB CONCENTRATION": "Ery. Mean Corpuscular HGB Concentration (mmol/L)",
    "ERY. MEAN CORPUSCULAR VOLUME": "Ery. Mean Corpuscular Volume (fL)",
    "HEMATOCRIT": "Hematocrit (1)",
    "LEUKOCYTES": "Leukocytes (GI/L)",
    "MONOCYTES": "Monocytes (GI/L)",
}
DESCRIBED = {"n": "n", "mean": "Mean (SD)", "sd": "Mean (SD)", "median": "Median", "min": "Min, Max", "max": "Min, Max"}


def locate(table, row, column, statistic):
    return TABLES[table](row, "p-value" if column == "All arms" else column, STATISTICS.get(statistic, statistic))


def populations(row, column, statistic):
    return "T14.1.1.1", row.replace("Complete Week", "Completed week"), column, statistic


def disposition(row, column, statistic):
    for theirs in ("Early Termination (prior to Week 24)", "Reason before Week 24"):
        row = row.replace(theirs, "Ended before week 24")
    return "T14.1.1.2", row.replace("Protocol criteria", "Entry criteria"), column, statistic


def demographics(row, column, statistic):
    variable, _, category = row.partition(" | ")
    described, grouped = {
        "Age (y)": ("Age (years)", "Age group (years)"),
        "Sex": ("Sex", "Sex"),
        "Duration of disease": ("Duration of disease (months)", "Duration of disease group (months)"),
        "Baseline BMI": ("Body mass index (kg/m²)", "Body mass index group"),
    }[variable]
    if statistic in ("p_anova", "p_chisq"):
        return "T14.1.2.1", described if statistic == "p_anova" else grouped, column, "p"
    if category:
        return "T14.1.2.1", f"{grouped} | {category.removesuffix(' yrs').removesuffix(' months')}", column, statistic
    return "T14.1.2.1", f"{described} | {DESCRIBED[statistic]}", column, statistic


def ancova(output, parameter):
    def place(row, column, statistic):
        if row.startswith("Versus"):
            line = {"difference": "Difference of LS means (SE)", "se": "Difference of LS means (SE)", "p": "p-value"}
            row, statistic = f"{row} | {line.get(statistic, '95% CI')}", statistic.replace("se", "difference_se")
        elif row != "Dose response":
            line = DESCRIBED[statistic] if statistic in ("n", "mean", "sd") else "Median (Min, Max)"
            row = f"{row.replace('Week 24', 'Value')} | {line}"
        return output, f"{parameter} | Week 24 | {row}", column, statistic

    return place


def exposure(row, column, statistic):
    row = row.removeprefix("Safety | ").replace("at end of study", "(mg)")
    return "T14.1.4.1", f"{row} | {DESCRIBED[statistic]}", column, statistic


def events(output):
    def place(row, column, statistic):
        row = row.replace("ANY BODY SYSTEM", "Subjects with any event")
        if statistic == "p_fisher_vs_placebo":
            return output, row, f"p-value versus Placebo | {column}", "p"
        return output, row, column, statistic.replace("events", "records")

    return place


def laboratory_means(row, column, statistic):
    test, visit = row.split(" | ")
    heading = "n" if statistic == "n_records" else "Change (SD)" if statistic.startswith("chg") else "Mean (SD)"
    statistic = statistic.removeprefix("chg_").removesuffix("_records")
    return "T14.3.4.1", f"{TESTS[test]} | {visit}", f"{column} | {heading}", statistic


def laboratory_shifts(output):
    def place(row, column, statistic):
        block, _, shift = row.partition(" | baseline ")
        (test, *visit), (baseline, _, later) = block.split(" | "), shift.partition(" | to ")
        row = " | ".join([TESTS[test], *visit, later or "n"])
        return output, row, f"{column} | {baseline} at baseline", statistic if later else "total"

    return place


def vital_signs(span, prefix):
    def place(row, column, statistic):
        test, position, visit = row.replace("bpm", "beats/min").split(" | ")
        row = f"{test}, {position} | {visit} | {column}"
        return "T14.3.5.1", row, f"{span} | {DESCRIBED[statistic]}", prefix + statistic

    return place


def medications(row, column, statistic):
    return "T14.1.3.1", "Any medication" if row.startswith("Patients") else row, column, statistic


def dermatologic_events(row, column, statistic):
    if statistic == "at_risk":
        return "F14.2.1.1", row, column, statistic
    if statistic == "chisq_2df":
        return "T14.2.3.1", "Test of all arms", "", "chisq"
    median = "Time to First Dermatologic Event (days) | Median (95% CI)"
    row, statistic = {
        "n": ("Subjects analyzed", "subjects"),
        "events": ("Subjects with an event, n (%)", "events"),
        "median": (median, "median"),
        "median_ci95_low_loglog": (median, "median_lower"),
        "median_ci95_high_loglog": (median, "median_upper"),
    }[statistic]
    return "T14.2.3.1", row, column, statistic


TABLES = {
    "14-1.01": populations,
    "14-1.02": disposition,
    "14-2.01": demographics,
    "14-3.01": ancova("T14.2.1.1", "ADAS-Cog (11)"),
    "14-3.02": ancova("T14.2.2.1", "CIBIC+"),
    "14-4.01": exposure,
    "14-5.01": events("T14.3.1.2"),
    "14-5.02": events("T14.3.1.3"),
    "14-6.01": laboratory_means,
    "14-6.04": laboratory_shifts("T14.3.4.2"),
    "14-6.05": laboratory_shifts("T14.3.4.3"),
    "14-7.01": vital_signs("Value", ""),
    "14-7.02": vital_signs("Change from Baseline", "change_"),
    "14-7.04": medications,
    "Figure 14-1": dermatologic_events,
}
