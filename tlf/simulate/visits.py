"""The numbers of visits. They rise with time within each kind of visit."""

SCREENING = 1
WEEK = 20000
END_OF_TREATMENT = 30000
FOLLOW_UP = 31000
PFS_FOLLOW_UP = 32000


def cycle_visit_number(cycle: int, day: int) -> int:
    return 100 * cycle + day
