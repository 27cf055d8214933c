"""Company data as the SEC serves it: company facts, annual reports and the list of tickers."""
