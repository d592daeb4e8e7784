"""The lengths of the calendar's spans."""

HOURS_A_DAY = 24
MONTHS_A_YEAR = 12
DAYS_A_YEAR = 365.25
DAYS_A_MONTH = DAYS_A_YEAR / MONTHS_A_YEAR
