# yaml-language-server: $schema=../../schemas/markets.schema.json
# To use other classes, copy this file to reference/markets.yaml beside your specs: it replaces this.

developed: [AT, AU, BE, CA, CH, DE, DK, ES, FI, FR, GB, HK, IE, IL, IT, JP, NL, NO, NZ, PT, SE, SG, US]
emerging: [AE, BR, CL, CN, CO, CZ, EG, GR, HU, ID, IN, KR, KW, MX, MY, PE, PH, PL, QA, SA, TH, TR, TW, ZA]
frontier: [BD, BH, EE, HR, IS, JO, KE, KZ, LK, LT, LV, MA, MU, OM, PK, RO, RS, SI, TN, VN]
standalone: [AR, BA, BG, BW, JM, LB, MT, NG, PA, PS, RU, TT, UA, ZW]

# Only moves into and out of the developed class are dated. Every other country has today's class
# throughout a history.
reclassifications:
  - {country: IL, date: 2010-05-26, from: emerging, to: developed}
  - {country: GR, date: 2013-11-26, from: developed, to: emerging}
