/*
 * The sets of characters of regular expressions.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "values/regex.h"

static const char categories[] =
	" L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn ";

/* The blocks of the basic plane that XML Schema 1.0 names. */
static const char blocks[] =
	" BasicLatin=0000-007F Latin-1Supplement=0080-00FF LatinExtended-A=0100-017F LatinExtended-B=0180-024F"
	" IPAExtensions=0250-02AF SpacingModifierLetters=02B0-02FF CombiningDiacriticalMarks=0300-036F"
	" Greek=0370-03FF GreekandCoptic=0370-03FF Cyrillic=0400-04FF Armenian=0530-058F Hebrew=0590-05FF"
	" Arabic=0600-06FF Syriac=0700-074F Thaana=0780-07BF Devanagari=0900-097F Bengali=0980-09FF"
	" Gurmukhi=0A00-0A7F Gujarati=0A80-0AFF Oriya=0B00-0B7F Tamil=0B80-0BFF Telugu=0C00-0C7F"
	" Kannada=0C80-0CFF Malayalam=0D00-0D7F Sinhala=0D80-0DFF Thai=0E00-0E7F Lao=0E80-0EFF"
	" Tibetan=0F00-0FFF Myanmar=1000-109F Georgian=10A0-10FF HangulJamo=1100-11FF Ethiopic=1200-137F"
	" Cherokee=13A0-13FF UnifiedCanadianAboriginalSyllabics=1400-167F Ogham=1680-169F Runic=16A0-16FF"
	" Khmer=1780-17FF Mongolian=1800-18AF LatinExtendedAdditional=1E00-1EFF GreekExtended=1F00-1FFF"
	" GeneralPunctuation=2000-206F SuperscriptsandSubscripts=2070-209F CurrencySymbols=20A0-20CF"
	" LetterlikeSymbols=2100-214F NumberForms=2150-218F Arrows=2190-21FF MathematicalOperators=2200-22FF"
	" MiscellaneousTechnical=2300-23FF ControlPictures=2400-243F OpticalCharacterRecognition=2440-245F"
	" EnclosedAlphanumerics=2460-24FF BoxDrawing=2500-257F BlockElements=2580-259F"
	" GeometricShapes=25A0-25FF MiscellaneousSymbols=2600-26FF Dingbats=2700-27BF"
	" BraillePatterns=2800-28FF CJKRadicalsSupplement=2E80-2EFF KangxiRadicals=2F00-2FDF"
	" IdeographicDescriptionCharacters=2FF0-2FFF CJKSymbolsandPunctuation=3000-303F Hiragana=3040-309F"
	" Katakana=30A0-30FF Bopomofo=3100-312F HangulCompatibilityJamo=3130-318F Kanbun=3190-319F"
	" BopomofoExtended=31A0-31BF EnclosedCJKLettersandMonths=3200-32FF CJKCompatibility=3300-33FF"
	" CJKUnifiedIdeographsExtensionA=3400-4DBF CJKUnifiedIdeographs=4E00-9FFF YiSyllables=A000-A48F"
	" YiRadicals=A490-A4CF HangulSyllables=AC00-D7AF PrivateUse=E000-F8FF PrivateUseArea=E000-F8FF"
	" CJKCompatibilityIdeographs=F900-FAFF AlphabeticPresentationForms=FB00-FB4F"
	" ArabicPresentationForms-A=FB50-FDFF CombiningHalfMarks=FE20-FE2F CJKCompatibilityForms=FE30-FE4F"
	" SmallFormVariants=FE50-FE6F ArabicPresentationForms-B=FE70-FEFF HalfwidthandFullwidthForms=FF00-FFEF"
	" Specials=FFF0-FFFF";

/* XML's NameStartChar, and what NameChar adds. */
#define NAME_START "3A-3A 41-5A 5F-5F 61-7A C0-D6 D8-F6 F8-2FF 370-37D 37F-1FFF 200C-200D 2070-218F " \
	"2C00-2FEF 3001-D7FF F900-FDCF FDF0-FFFD 10000-EFFFF"
#define NAME_REST " 2D-2E 30-39 B7-B7 300-36F 203F-2040"

static CharacterSet *
set_of(const char *ranges, const char *names)
{
	CharacterSet *set = palloc0(sizeof(CharacterSet));

	for (char *at = (char *) ranges; *at != '\0'; at += *at != '\0')
		set->ranges = lappend_int(set->ranges, strtol(at, &at, 16));
	set->categories = names;
	return set;
}

CharacterSet *
set_of_property(const char *name)
{
	char	   *spaced = psprintf(" %s ", name);
	const char *block;

	if (strncmp(name, "Is", 2) == 0 && (block = strstr(blocks, psprintf(" %s=", name + 2))) != NULL)
		return set_of(pnstrdup(block + strlen(name), strlen("0000-0000")), NULL);
	return strlen(name) <= 2 && strstr(categories, spaced) ? set_of("", spaced) : NULL;
}

CharacterSet *
set_of_escape(int letter)
{
	int			lower = letter < 128 ? pg_ascii_tolower(letter) : letter;
	CharacterSet *set = (lower == 's' ? set_of("9-A D-D 20-20", NULL) :
						 lower == 'i' ? set_of(NAME_START, NULL) :
						 lower == 'c' ? set_of(NAME_START NAME_REST, NULL) :
						 lower == 'd' ? set_of("", " Nd ") :
						 lower == 'w' ? set_of("", " L M N S ") : NULL);

	if (set != NULL)
		set->is_negated = letter != lower;
	return set;
}

void
set_add_range(CharacterSet *set, int first, int last, bool ignores_case)
{
	set->ranges = lappend_int(lappend_int(set->ranges, first), last);
	for (int c = next_with_case(first); ignores_case && c <= last; c = next_with_case(c + 1))
	{
		int			folded = case_folded(c);

		if (folded < first || folded > last)
			set_add_range(set, folded, folded, false);
	}
}

static bool
lists(const CharacterSet *set, int character, bool ignores_case)
{
	int			folded = ignores_case ? case_folded(character) : character;
	const char *name = set->categories ? category_of(character) : NULL;
	ListCell   *subset;

	for (int i = 0; i < list_length(set->ranges); i += 2)
		if (list_nth_int(set->ranges, i) <= folded && folded <= list_nth_int(set->ranges, i + 1))
			return true;
	for (const char *at = set->categories; name != NULL && (at = strchr(at, name[0])) != NULL; at++)
		if (at[1] == ' ' || at[1] == name[1])
			return true;
	/* The flag i has no bearing on escapes. */
	foreach(subset, set->subsets)
		if (set_holds(lfirst(subset), character, false))
			return true;
	return false;
}

bool
set_holds(CharacterSet *set, int character, bool ignores_case)
{
	bool		holds;

	if (character < 128 && set->known[character] != 0)
		return set->known[character] - 1;
	check_stack_depth();
	holds = lists(set, character, ignores_case) != set->is_negated &&
		!(set->subtracted && set_holds(set->subtracted, character, ignores_case));
	if (character < 128)
		set->known[character] = 1 + holds;
	return holds;
}
