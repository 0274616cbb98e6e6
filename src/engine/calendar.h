/* The proleptic Gregorian calendar, with days counted from 1970-01-01. */
#pragma once

#include <stdint.h>

struct calendar_date {
	int year, month, day;
};

/* For years from 1. */
static inline int64_t calendar_to_days(struct calendar_date date)
{
	/* A year that starts in March has its leap day last. */
	int64_t year = date.year - (date.month <= 2), month = (date.month + 9) % 12;
	return year * 365 + year / 4 - year / 100 + year / 400 + (month * 153 + 2) / 5 + date.day - 719469;
}

static inline struct calendar_date calendar_from_days(int64_t days)
{
	struct calendar_date date = { (int)(1971 + days * 400 / 146097), 1, 1 };
	while (calendar_to_days(date) > days)
		date.year--;
	for (date.month = 12; calendar_to_days(date) > days;)
		date.month--;
	date.day += (int)(days - calendar_to_days(date));
	return date;
}
