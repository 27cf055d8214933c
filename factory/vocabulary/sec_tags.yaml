# Which XBRL tags give which figure. Each entry is a tag or a sum of tags, and a tag in brackets may
# be absent. The first entry that a filing has is used, but see `sales`. Tags of US GAAP and of IFRS
# stand side by side. A sec_tags.yaml beside your files adds entries, which are tried first.

# Where a filing has several of these and they differ, the one that `sales_checks` confirm is used.
sales:
  - RevenuesNetOfInterestExpense
  - Revenues
  - RegulatedAndUnregulatedOperatingRevenue
  - RevenueFromContractWithCustomerExcludingAssessedTax
  - RevenueFromContractWithCustomerIncludingAssessedTax
  - SalesRevenueNet
  - InterestIncomeExpenseNet + NoninterestIncome
  - SalesRevenueGoodsNet + (SalesRevenueServicesNet)
  - SalesRevenueServicesNet
  - RealEstateRevenueNet
  - UtilityRevenue
  - ElectricUtilityRevenue
  - RegulatedOperatingRevenue
  - HealthCareOrganizationRevenue
  - OilAndGasRevenue
  - RefiningAndMarketingRevenue
  - FinancialServicesRevenue
  - ContractsRevenue
  - Revenue
  - RevenueAndOperatingIncome
  - RevenueFromContractsWithCustomers

# Other ways to the same total.
sales_checks:
  - GrossProfit + CostOfRevenue
  - GrossProfit + CostOfGoodsAndServicesSold
  - GrossProfit + CostOfGoodsSold + (CostOfServices)
  - GrossProfit + CostOfSales
  - OperatingIncomeLoss + CostsAndExpenses
  - OperatingIncomeLoss + OperatingExpenses
  - OperatingIncomeLoss + OperatingExpenses + CostOfRevenue
  - OperatingIncomeLoss + OperatingExpenses + CostOfGoodsAndServicesSold
  - OperatingIncomeLoss + OperatingCostsAndExpenses
  - IncomeLossFromContinuingOperationsBeforeIncomeTaxesExtraordinaryItemsNoncontrollingInterest + CostsAndExpenses
  - IncomeLossFromContinuingOperationsBeforeIncomeTaxesMinorityInterestAndIncomeLossFromEquityMethodInvestments + CostsAndExpenses
  - IncomeLossFromContinuingOperationsBeforeIncomeTaxesExtraordinaryItemsNoncontrollingInterest + BenefitsLossesAndExpenses
  - InterestIncomeExpenseNet + NoninterestIncome

# A total that equals the first of these gives way to the second.
sales_with_excise: [RevenueFromContractWithCustomerIncludingAssessedTax]
sales_without_excise: [RevenueFromContractWithCustomerExcludingAssessedTax]

# Revenue is seldom far under any of these. If it is, the tag holds only a part of it.
sales_floors:
  - GrossProfit
  - OperatingIncomeLoss
  - InterestIncomeExpenseNet

earnings:
  - NetIncomeLoss
  - ProfitLossAttributableToOwnersOfParent
  - ProfitLoss - NetIncomeLossAttributableToNoncontrollingInterest - (NetIncomeLossAttributableToRedeemableNoncontrollingInterest)
  - ProfitLoss - ProfitLossAttributableToNoncontrollingInterests
  - NetIncomeLossAvailableToCommonStockholdersBasic
  - ProfitLoss

book_value:
  - StockholdersEquity
  - EquityAttributableToOwnersOfParent
  - StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest - (MinorityInterest)
  - Equity - (NoncontrollingInterests)
  - PartnersCapital
  - MembersEquity

# The largest of these is used, since a note may give a part under the tag of the whole.
depreciation:
  - DepreciationDepletionAndAmortization
  - DepreciationAmortizationAndAccretionNet
  - DepreciationAndAmortization
  - AdjustmentsForDepreciationAndAmortisationExpense
  - DepreciationAndAmortisationExpense
depreciation_in_parts:
  - Depreciation + (AmortizationOfIntangibleAssets)
  - DepreciationExpense + (AmortisationExpense)

# The axes of an annual report that hold geography. Business segments serve only if nothing else does.
geography: [StatementGeographicalAxis, GeographicalAreasAxis]
business_segments: [StatementBusinessSegmentsAxis, SegmentsAxis]
# A business segment is a place if its name has only these words and those of countries.
place_words: [americas, america, american, north, south, latin, central, east, eastern, west, western, europe,
              european, emea, eame, apac, asia, pacific, oceania, africa, middle, greater, international,
              domestic, foreign, us, uk, and, rest, of, world, other, region, segment, operations]
