/*
 * settings.h
 *	  The numbers that shape a recommendation.  scoring.c has the formula that they appear in.
 */
#ifndef QDSFM_RECOMMEND_SETTINGS_H
#define QDSFM_RECOMMEND_SETTINGS_H

typedef enum RecommendSetting
{
	SETTING_TREND,		 /* how much an item gains by selling more of late than it used to */
	SETTING_HALF_LIFE,	 /* the share of all purchases after which a sale counts half */
	SETTING_RECENCY,	 /* how much more a subject's later items count */
	SETTING_HABIT,		 /* the weight of having bought the item before */
	SETTING_RARITY,		 /* how much more a subject's rare items count */
	SETTING_POPULARITY,	 /* how much an item gains by having many buyers */
	SETTING_BESTSELLERS, /* the weight of an item's sales, whoever the subject is */
	SETTING_RIDGE,		 /* of the regressions in item_weights.c */
	SETTING_COUNT
} RecommendSetting;

typedef struct RecommendSettings
{
	double of[SETTING_COUNT];
} RecommendSettings;

#endif
