"""Each plan's rules, on both sides of their limits. The days are worked from the plan's text."""

import pytest

from tests.courses import domains, times, under, values
from tests.inline import csv, workspace_of

TIMES = {
    ("C16029", "PFS"): {
        "SD29 PD92 PD120": "92",
        "SD29 PD93 PD120": "29+",
        "death64": "64",
        "death65": "1+",
        "SD29 PD57 NE85 PD113": "57",
        "SD29 PD57 SD85 PD113 PD141": "113",
        "SD29 PD57 death120": "120",
        "SD29 PD57 death121": "29+",
        "SD29 PD57 therapy60 PD85": "57",
        "SD29 therapy57 PD57 PD85": "57",
        "SD29 therapy56 PD57 PD85": "29+",
        "SD29 MR57 therapy57 SD85": "57+",
        "SD10 SD29 therapy:2017-01 PD57 PD85": "10+",
        "SD29 SD40 therapy:2017-02 PD57 PD85": "29+",
        "SD29 therapy:2017 PD57 PD85": "57",
        "unassessed SD29 PD57 PD85": "1+",
        "unassessed death40": "40",
    },
    ("C16029", "TTP"): {"SD29 SD57 death70": "57+", "SD29 PD57 death70": "29+"},
    ("C16029", "DOR"): {"PR29 PR57 death70": "29+", "MR29 MR57": None, "SD29 therapy40 PR57": None},
    ("C16029", "TTR"): {"MR29 VGPR57": "57", "SD29 PD57 PD85": "57+", "SD29 PD57 PR85": "85"},
    ("M14-361", "PFS"): {
        "SD168 PD252": "252",
        "SD168 PD253": "168+",
        "SD169 PD274": "274",
        "SD169 PD275": "169+",
        "SD210 PD315": "315",
        "SD210 PD316": "210+",
        "SD211 death337": "337",
        "SD211 death338": "211+",
        "PD85": "85",
        "PD86": "1+",
        "SD43 unblinded85 PD85": "85",
        "SD43 unblinded84 PD85": "43+",
        "SD43 unblinded60 death70": "43+",
        "SD43 surgery50 PD85": "85",
        "SD600 PD622": "622",
        "SD600 PD623": "600+",
    },
    ("M14-361", "PFSMOD"): {"SD43 therapy200": "200", "SD43 unblinded50 therapy60": "43+", "SD43 PD85 therapy90": "85"},
    ("M14-361", "OS"): {"death622": "622", "death623": "622+", "alive700": "622+", "unblinded30 death70": "70"},
    # The limit of a gap goes by the day since randomization, not since the response.
    ("M14-361", "DOR"): {"SD43 PR127 PR169 PD274": "148", "SD43 PR127 PR169 PD275": "43+", "PR43 PD85": None},
    ("M14-361", "DORUNC"): {"PR43 PD85": "43"},
    ("CA209498", "PFS"): {
        "SD71 surgery127 PD127": "127",
        "SD71 surgery126 PD127": "71+",
        "SD71 SD127 therapy100": "71+",
        "SD10 surgery:2017 PD127": "1+",
        "SD31 SD33 surgery:2017-02 PD127": "31+",
        "unassessed death30": "1+",
        "SD71 clinical90 therapy95": "90",
    },
    ("CA209498", "PFSSENS2"): {"SD71 clinical90 therapy95 PD127": "71+"},
    ("CA209498", "TTR"): {"SD71 PR127 PR155": "127", "SD71 PR127 PR154": None},
    ("M14-483", "PFSMOD1"): {"SD57 SD113 therapy113 PD169": "113+", "SD57 SD113 therapy112 PD169": "57+"},
    ("M14-483", "PFSMOD2"): {"SD57 PD183": "183", "SD57 PD184": "113", "death128": "57"},
    ("M14-483", "NDFS"): {
        "score1:0 score2:30 score2:51": "30",
        "score1:0 score2:30 score2:50": "50+",
        "score0:0 score2:30 score1:40 score2:60 score3:81": "60",
        "score2:0 score2:30 score2:60": "60+",
        "score2:0 score3:30 score4:60": "30",
        "score0:0 score1:30 PD57 death200": "200",
        "score0:0": "1+",
    },
    ("M13-813", "PFS"): {"death141": "141", "death142": "1+", "SD71 NE150 PD212 SD250": "71+"},
    ("M13-813", "PFSSENS2"): {"death142": "57"},
}

BEST = {
    "C16029": {"PR29": "PR", "CR29 sCR57": "sCR", "MR29 PD57 PD85 PR113": "MR", "PD29": "NE", "PD29 PD57": "PD"},
    "M14-361": {
        "PR43 PR71": "PR",
        "PR43 PR70": "SD",
        "PR43 PR57 PR71": "PR",
        "CR43 CR71": "CR",
        "CR43 CR70": "SD",
        "CR43 NE85 CR127": "SD",
        "PR43 CR85": "PR",
        "PR43 PD85 PR127": "SD",
        "PR43 therapy85 PR85": "PR",
        "PR43 therapy84 PR85": "SD",
        "PR43 unblinded84 PR85": "SD",
        "": "NE",
    },
    "M14-483": {"PR57": "NE", "PR57 PD113": "SD", "CR57 PR113": "PR", "PR57 therapy60 PR113": "PR"},
}


@pytest.mark.parametrize(("study", "code"), TIMES)
def test_times_follow_the_plan(study, code):
    expected = TIMES[study, code]
    assert dict(zip(expected, times(under(study, *expected), code), strict=True)) == expected


@pytest.mark.parametrize("study", BEST)
def test_best_response_follows_the_plan(study):
    expected = BEST[study]
    assert dict(zip(expected, values(under(study, *expected), "ADRS.BOR", "AVALC"), strict=True)) == expected


@pytest.mark.parametrize(
    ("study", "subjects"),
    [
        ("CA209498", [("A", "NIVOLUMAB TEMOZOLOMIDE", 1), ("B", "NIVOLUMAB TEMOZOLOMIDE", 2), ("B", "NIVOLUMAB", 1)]),
        (
            "M14-483",
            [("A", "ABT-414", 2), ("B", "ABT-414 TEMOZOLOMIDE", 1), ("C", "ABT-414", 1), ("B", "LOMUSTINE", 3)],
        ),
        ("M13-813", [("B", "PLACEBO ABT-414", 1), ("A", "TEMOZOLOMIDE", 2)]),
        ("M14-361", [("A", "VELIPARIB", 1), ("A", "VELIPARIB PLACEBO", 2), ("C", "VELIPARIB", 2), ("A", "PLACEBO", 3)]),
    ],
)
def test_the_actual_arm_follows_the_drugs_received(study, subjects):
    data = domains(*[""] * len(subjects))
    data["DM"] = csv("USUBJID,ARMCD\n" + "\n".join(f"{n},{arm}" for n, (arm, _, _) in enumerate(subjects, 1)))
    doses = [
        f"{n},{drug},1,2017-01-01,2017-01-01,{epoch}"
        for n, (_, drugs, _) in enumerate(subjects, 1)
        for drug, epoch in zip(drugs.split(), ["COMBINATION", "MAINTENANCE"], strict=False)
    ]
    data["EX"] = csv("\n".join(["USUBJID,EXTRT,EXDOSE,EXSTDTC,EXENDTC,EPOCH", *doses]))
    assert values(workspace_of(study, **data), "ADSL", "TRT01AN") == [arm for _, _, arm in subjects]


def test_the_full_analysis_set_ends_with_march_2018_and_has_no_hepatic_subject():
    data = domains("", "", "")
    data["DS"] = "USUBJID,DSDECOD,DSSTDTC\n1,RANDOMIZED,2018-03-31\n2,RANDOMIZED,2018-04-01\n3,RANDOMIZED,2017-01-01"
    data["DM"] = "USUBJID,ARMCD,SUBSTUDY\n1,A,CHINA\n2,A,\n3,A,HEPATIC"
    assert values(workspace_of("M13-813", **data), "ADSL", "ITTFL") == ["Y", "N", "N"]
