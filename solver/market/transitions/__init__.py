"""How a buyer's valuation follows its seller's, in the forms that are quick to solve."""
