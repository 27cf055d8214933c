# yaml-language-server: $schema=../../schemas/regions.schema.json
# A reference/regions.yaml beside your specs adds to this list, and replaces entries of the same name.

regions:
  # The United Nations' geographic regions, with Taiwan and Kosovo added.
  Africa: [Northern Africa, Sub-Saharan Africa]
  Northern Africa: [DZ, EG, EH, LY, MA, SD, TN]
  Sub-Saharan Africa: [Eastern Africa, Middle Africa, Southern Africa, Western Africa]
  Eastern Africa: [BI, DJ, ER, ET, IO, KE, KM, MG, MU, MW, MZ, RE, RW, SC, SO, SS, TF, TZ, UG, YT, ZM, ZW]
  Middle Africa: [AO, CD, CF, CG, CM, GA, GQ, ST, TD]
  Southern Africa: [BW, LS, NA, SZ, ZA]
  Western Africa: [BF, BJ, CI, CV, GH, GM, GN, GW, LR, ML, MR, NE, NG, SH, SL, SN, TG]

  Americas: [North America, Latin America]
  North America: [BM, CA, GL, PM, US]
  Latin America: [Caribbean, Central America, South America]
  Caribbean: [AG, AI, AW, BB, BL, BQ, BS, CU, CW, DM, DO, GD, GP, HT, JM, KN, KY, LC, MF, MQ, MS, PR,
              SX, TC, TT, VC, VG, VI]
  Central America: [BZ, CR, GT, HN, MX, NI, PA, SV]
  South America: [AR, BO, BR, BV, CL, CO, EC, FK, GF, GS, GY, PE, PY, SR, UY, VE]

  Asia: [Central Asia, Eastern Asia, South-eastern Asia, Southern Asia, Western Asia]
  Central Asia: [KG, KZ, TJ, TM, UZ]
  Eastern Asia: [CN, HK, JP, KP, KR, MN, MO, TW]
  South-eastern Asia: [BN, ID, KH, LA, MM, MY, PH, SG, TH, TL, VN]
  Southern Asia: [AF, BD, BT, IN, IR, LK, MV, NP, PK]
  Western Asia: [AE, AM, AZ, BH, CY, GE, IL, IQ, JO, KW, LB, OM, PS, QA, SA, SY, TR, YE]

  Europe: [Eastern Europe, Northern Europe, Southern Europe, AT, BE, CH, DE, FR, LI, LU, MC, NL]
  Eastern Europe: [BG, BY, CZ, HU, MD, PL, RO, RU, SK, UA]
  Northern Europe: [AX, DK, EE, FI, FO, GB, GG, IE, IM, IS, JE, LT, LV, NO, SE, SJ]
  Southern Europe: [AD, AL, BA, ES, GI, GR, HR, IT, ME, MK, MT, PT, RS, SI, SM, VA, XK]

  Oceania: [AS, AU, CC, CK, CX, FJ, FM, GU, HM, KI, MH, MP, NC, NF, NR, NU, NZ, PF, PG, PN, PW, SB,
            TK, TO, TV, UM, VU, WF, WS]

  # Regions as companies use the words.
  Asia Pacific: [Central Asia, Eastern Asia, South-eastern Asia, Oceania, AF, BD, BT, IN, LK, MV, NP, PK]
  Baltics: [EE, LT, LV]
  Benelux: [BE, LU, NL]
  Central Europe: [AT, CH, CZ, DE, HU, LI, PL, SI, SK]
  Central and Eastern Europe: [Eastern Europe, Baltics, AL, BA, HR, ME, MK, RS, SI, XK]
  CIS: [AM, AZ, BY, KG, KZ, MD, RU, TJ, TM, UZ]
  DACH: [AT, CH, DE]
  Euro Area: [AT, BE, BG, CY, DE, EE, ES, FI, FR, GR, HR, IE, IT, LT, LU, LV, MT, NL, PT, SI, SK]
  European Union: [Euro Area, CZ, DK, HU, PL, RO, SE]
  Far East: [Eastern Asia, South-eastern Asia]
  Greater China: [CN, HK, MO, TW]
  Gulf: [AE, BH, KW, OM, QA, SA]
  Iberia: [ES, PT]
  Middle East: [Gulf, IL, IQ, IR, JO, LB, PS, SY, TR, YE]
  Nordics: [DK, FI, IS, NO, SE]
  Scandinavia: [DK, NO, SE]
  Western Europe: [Benelux, DACH, Iberia, Nordics, AD, FR, GB, GR, IE, IT, LI, MC, MT, SM]

# A label may stand for countries, regions, 'domestic', 'rest of the world', 'total', or 'no place'
# for revenue that belongs nowhere, such as eliminations.
labels:
  ANZ: Australia and New Zealand
  APAC: Asia Pacific
  APJ: Asia Pacific
  APJC: Asia Pacific
  ASEAN: South-eastern Asia
  Asia and Pacific: Asia Pacific
  Australasia: Australia and New Zealand
  CEE: Central and Eastern Europe
  Central and South America: Central America and South America
  Continental Europe: Europe excluding United Kingdom and Ireland
  East Africa: Eastern Africa
  East Asia: Eastern Asia
  EAME: Europe, Middle East and Africa
  EMEA: Europe, Middle East and Africa
  EMEIA: Europe, Middle East, India and Africa
  EU: European Union
  European: Europe
  Eurozone: Euro Area
  GCC: Gulf
  JAPAC: Asia Pacific
  LATAM: Latin America
  MEA: Middle East and Africa
  MENA: Middle East and Northern Africa
  NAFTA: United States, Canada and Mexico
  Nordic: Nordics
  North Africa: Northern Africa
  North and South America: Americas
  North Asia: Eastern Asia
  Northeast Asia: Eastern Asia
  Northern America: North America
  Pacific: Oceania
  Pacific Rim: Asia Pacific
  ROW: rest of the world
  South and Central America: Central America and South America
  South Asia: Southern Asia
  Southeast Asia: South-eastern Asia
  UCAN: United States and Canada
  West Africa: Western Africa
  Western Hemisphere: Americas
