"""Other codes for the countries in and around Europe: ISO 3166's three letters, and the ITU's symbols."""

# The two-letter code, the three-letter one, and the ITU's where it differs. Written from memory.
_TABLE = """
AD AND, AL ALB, AM ARM, AT AUT, AZ AZE, BA BIH, BE BEL, BG BGR BUL, BY BLR, CH CHE SUI, CY CYP, CZ CZE, DE DEU D,
DK DNK, DZ DZA ALG, EE EST, ES ESP E, FI FIN, FO FRO, FR FRA F, GB GBR G UK, GE GEO, GG GGY, GI GIB, GL GRL,
GR GRC EL, HR HRV, HU HUN HNG, IE IRL, IM IMN, IS ISL, IT ITA I, JE JEY, LI LIE, LT LTU, LU LUX, LV LVA, LY LBY,
MA MAR MRC, MC MCO, MD MDA, ME MNE, MK MKD, MT MLT, NL NLD HOL, NO NOR, PL POL, PT PRT POR, RO ROU, RS SRB, RU RUS,
SE SWE S, SI SVN, SK SVK, SM SMR, TN TUN, TR TUR, UA UKR, VA VAT CVA, XK XKX
"""
ITU_SYMBOLS = {code: others[:2][-1] for code, *others in map(str.split, _TABLE.split(","))} | {"GR": "GRC"}
OTHER_CODES = {other: code for code, *others in map(str.split, _TABLE.split(",")) for other in others}
