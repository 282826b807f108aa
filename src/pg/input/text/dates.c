/*
 * dates.c
 *	  Read dates, times of day and lengths of time as people write them.
 *
 * PostgreSQL's parser reads the lengths of time.  Its parser of dates will not do: it knows only
 * English, takes the order and the time zone from the session, and may raise an error.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"
#include "utils/datetime.h"

#include "pg/input/text/characters.h"
#include "pg/input/text/quantity.h"

#define DATE_FIELDS 3
#define CLOCK_FIELDS 3

/* As PostgreSQL has it, "69" is 2069 and "70" is 1970. */
#define EARLIEST_SHORT_YEAR 70

/* For a date without one.  It is a leap year. */
#define ANY_YEAR 2000

/* A longer word that begins like a month may be something else, such as "Marketing". */
#define LONGEST_ABBREVIATION 4

/* In the main Germanic and Romance languages, and in Polish, Russian and Turkish. */
static const char *const month_names[MONTHS_PER_YEAR] = {
	"jan* jän* ene* gen* sty* янв* oca* ",
	"feb* fév* fev* lut* фев* şub* Şub* ",
	"mar* mär* mrz mrt maa* мар* ",
	"apr* avr* abr* kwi* апр* nis* ",
	"may* mai* mag* mei maj* май мая ",
	"jun* juin giu* cze* июн* haz* ",
	"jul* juil* lug* lip* июл* tem* ",
	"aug* aoû* aou* ago* sie* авг* ağu* ",
	"sep* set* wrz* сен* eyl* ",
	"oct* okt* ott* out* paź* окт* eki* ",
	"nov* lis* ноя* kas* ",
	"dec* déc* dez* dic* des* gru* дек* ara* ",
};

#define EMPTY_WORDS                                                                                \
	"t z utc gmt st nd rd th er of at de um h m uhr г года ngày tháng năm "                \
	"年 月 日 時 时 分 秒 년 월 일 시 분 초 "
#define MORNING_WORDS "am a 上午 午前 오전 ص "
#define AFTERNOON_WORDS "pm p 下午 午後 오후 م "

typedef struct Field
{
	int value;
	int digits;
} Field;

/* What a text has shown so far. */
typedef struct DateText
{
	Field fields[DATE_FIELDS];
	int field_count;
	int month; /* if it was a word; else 0 */
	double clock[CLOCK_FIELDS];
	int clock_count;
	int half_of_day;  /* 1 or 2, or 0 on a clock of 24 hours */
	int seconds_west; /* of Greenwich */
	bool has_words;
	bool month_is_unknown;
} DateText;

bool
read_duration(const char *text, int style, Quantity *duration)
{
	char work[QUANTITY_BYTES + MAXDATEFIELDS];
	char *fields[MAXDATEFIELDS];
	int types[MAXDATEFIELDS];
	int count;
	int type;
	struct pg_itm_in parts = {0};

	/* Else "10-11" would be ten years and eleven months. */
	if (text[strspn(text, DIGITS "+-. ")] == '\0')
		return false;
	strlcpy(work, text, sizeof(work));
	if (DecodeISO8601Interval(work, &type, &parts) != 0 &&
		(ParseDateTime(text, work, sizeof(work), fields, types, MAXDATEFIELDS, &count) != 0 ||
		 DecodeInterval(fields, types, count, INTERVAL_FULL_RANGE, &type, &parts) != 0))
		return false;
	duration->number = parts.tm_year * DAYS_PER_YEAR + (double) parts.tm_mon * DAYS_PER_MONTH +
					   parts.tm_mday + (double) parts.tm_usec / USECS_PER_DAY;
	return type == DTK_DELTA;
}

static bool
has_whole_date(const DateText *self)
{
	return self->field_count + (self->month > 0) == DATE_FIELDS;
}

/* These three return where to go on, or NULL if the rest of the text is no part of a date. */
static const char *
take_zone(DateText *self, const char *sign)
{
	char zone[QUANTITY_BYTES];
	size_t length = 1 + strspn(sign + 1, DIGITS ":");

	strlcpy(zone, sign, length + 1);
	return DecodeTimezone(zone, &self->seconds_west) == 0 ? sign + length : NULL;
}

static const char *
take_number(DateText *self, const char *at, char before)
{
	int digits = (int) strspn(at, DIGITS);
	bool is_by_colon = at[digits] == ':' || before == ':';

	/* Web servers write "13/Mar/2024:10:30", and cameras "2024:03:13 10:30". */
	bool is_on_clock =
		has_whole_date(self) || (is_by_colon && digits <= 2 && self->fields[0].digits != 4);

	if (digits > (is_on_clock ? 2 : 4) || (is_on_clock && self->clock_count == CLOCK_FIELDS))
		return NULL;

	int value = (int) strtol(at, NULL, 10);

	at += digits;
	if (!is_on_clock)
		self->fields[self->field_count++] = (Field){value, digits};
	else if (self->clock_count == 0 && before == '.')
		return NULL; /* as in 10.1.12.7 */
	else
		self->clock[self->clock_count++] = value;
	if (is_on_clock && self->clock_count == CLOCK_FIELDS && (*at == '.' || *at == ','))
	{
		for (double place = 0.1; is_digit(*++at); place /= 10)
			self->clock[CLOCK_FIELDS - 1] += place * (*at - '0');
	}
	return at;
}

static const char *
take_word(DateText *self, const char *word)
{
	int length = 0;
	int month = 0;

	while (is_word_byte(word[length]))
		length++;
	if (word_is_among(word, length, EMPTY_WORDS))
		return word + length;
	while (month < MONTHS_PER_YEAR && !word_is_among(word, length, month_names[month]))
		month++;

	/* A weekday may come first, and look like a month, as "mardi" does. */
	bool has_begun = self->field_count > 0 || self->clock_count > 0;

	if (has_begun && word_is_among(word, length, MORNING_WORDS AFTERNOON_WORDS))
		self->half_of_day = 1 + word_is_among(word, length, AFTERNOON_WORDS);
	else if (month < MONTHS_PER_YEAR && !has_whole_date(self))
	{
		self->has_words |= length > LONGEST_ABBREVIATION;
		self->month = month + 1;
	}
	else if (self->field_count == 1 && self->clock_count == 0 && self->fields[0].digits <= 2 &&
			 self->month == 0)
	{
		/* It stands where a month would, and may be one in another language. */
		self->has_words = self->month_is_unknown = true;
		self->month = MONTHS_PER_YEAR / 2;
	}
	else if (has_begun)
		return NULL;
	else
		self->has_words = true;
	return word + length;
}

static void
scan_date(DateText *self, const char *text)
{
	const char *at = text;

	while (at != NULL && *at != '\0')
	{
		if (is_digit(*at))
			at = take_number(self, at, at > text ? at[-1] : ' ');
		else if (is_word_byte(*at))
			at = take_word(self, at);
		else if ((*at == '+' || *at == '-') && self->clock_count > 1 && is_digit(at[1]))
			at = take_zone(self, at);
		else
			at = strchr(" ,./:-_[]", *at) != NULL ? at + 1 : NULL;
	}
	self->has_words |= at == NULL;
}

/* The letters of the fields, as in "dmy".  A field of over two digits is the year in any style. */
static const char *
field_order(const DateText *self, int style)
{
	bool year_is_first = self->fields[0].digits > 2;
	bool year_is_last = self->fields[self->field_count - 1].digits == 4;

	if (self->month > 0 && self->field_count == 1)
		return year_is_first || style == DATEORDER_YMD ? "y" : "d";
	if (self->month > 0)
		return year_is_first ? "yd" : "dy";
	if (self->field_count == DATE_FIELDS)
		return year_is_first || style == DATEORDER_YMD ? "ymd"
			   : style == DATEORDER_DMY				   ? "dmy"
													   : "mdy";
	if (self->field_count == 2 && (year_is_first || year_is_last))
		return year_is_first ? "ym" : "my";
	return NULL;
}

/* Any month may have 31 days, since the calendar may be another than ours. */
static bool
find_day(const DateText *self, int style, double *julian_day)
{
	const char *order = field_order(self, style);
	int year = ANY_YEAR;
	int month = self->month;
	int day = 1;

	for (int i = 0; order != NULL && i < self->field_count; i++)
	{
		Field field = self->fields[i];

		if (order[i] == 'y' ? field.digits == 1 : field.digits > 2)
			return false;
		if (order[i] == 'y' && field.digits == 2)
			field.value += field.value < EARLIEST_SHORT_YEAR ? 2000 : 1900;
		*(order[i] == 'y' ? &year : order[i] == 'm' ? &month : &day) = field.value;
	}
	*julian_day = date2j(year, month, day);
	return order != NULL && month >= 1 && month <= MONTHS_PER_YEAR && day >= 1 && day <= 31;
}

bool
read_date(const char *text, int style, Quantity *date)
{
	DateText found = {0};

	scan_date(&found, text);

	bool is_time_alone = found.field_count == 0 && found.month == 0 && found.clock_count > 1;
	double hour = found.clock[0];

	/* Among other words, only a whole date is more than a few numbers. */
	if (found.has_words && found.month == 0 && !has_whole_date(&found))
		return false;
	if (found.month_is_unknown && found.fields[1].digits != 4)
		return false;
	if (!is_time_alone && (found.field_count == 0 || !find_day(&found, style, &date->number)))
		return false;
	if (found.half_of_day > 0)
		hour = (int) hour % 12 + 12 * (found.half_of_day - 1);
	date->number += (hour * SECS_PER_HOUR + found.clock[1] * SECS_PER_MINUTE + found.clock[2] +
					 found.seconds_west) /
					SECS_PER_DAY;
	date->has_words = found.has_words;
	date->month_is_unknown = found.month_is_unknown;
	return hour <= HOURS_PER_DAY;
}

static bool
starts_with_recent_year(const char *digits)
{
	return strncmp(digits, "19", 2) == 0 || strncmp(digits, "20", 2) == 0;
}

bool
read_date_like_number(const char *text, int style, Quantity *date)
{
	int length = (int) strlen(text);
	int digits = (int) strspn(text, DIGITS);
	char spaced[QUANTITY_BYTES];

	/* As in "02.2024". */
	if (digits <= 2 && length == digits + 5 && text[digits] == '.')
		return starts_with_recent_year(text + digits + 1) && read_date(text, style, date);

	/* A spreadsheet may have dropped a zero in front. */
	if (digits != length || (length != 8 && (length != 7 || style == DATEORDER_YMD)))
		return false;

	int first = style == DATEORDER_YMD ? 4 : length - 6;

	snprintf(spaced, sizeof(spaced), "%.*s %.2s %s", first, text, text + first, text + first + 2);
	return starts_with_recent_year(style == DATEORDER_YMD ? text : text + first + 2) &&
		   read_date(spaced, style, date);
}
