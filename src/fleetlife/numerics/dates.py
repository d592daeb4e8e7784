"""The lengths of the calendar's spans."""

MONTHS_A_YEAR = 12
DAYS_A_YEAR = 365.25
DAYS_A_MONTH = DAYS_A_YEAR / MONTHS_A_YEAR
