// What the page calls the API's options, and the service's messages in those words.

/** What a column can be taken for. The report has the same labels. */
export const ROLES = {
  item: "What was sold",
  value: "Price",
  order: "Date",
  seller: "Seller",
  buyer: "Buyer",
  currency: "Currency",
  status: "Status",
  transaction: "Order or transaction",
  accepted: "Offer accepted",
};

export const OPTIONS = {
  ...ROLES,
  ignore: "Columns to ignore",
  where: "Keep only rows where",
  sheet: "Sheet",
  encoding: "Encoding",
  delimiter: "Separator",
  decimal: "Decimal mark",
  date_order: "Date order",
  trend: "Allow for a trend in prices",
  levels: "Price levels",
};

// A column is quoted just as an option is, so only the words round a name show which it is.
const ABOUT_OPTIONS =
  /\b(?:[Ss]et(?: both)?|Swap|further|With) '\w+'(?: and '\w+')?|, or '\w+' to|^'\w+' and '\w+' are both/g;

const PHRASES = [
  [/give each: \S.*?, or --item .*\.$/, "choose one, and add the others under it."],
  [/\bSet min_seller_share\b/, "Raise “Least that a seller keeps”"],
  [/\bSet protect_players\b/, "Tick “Leave nobody worse off”"],
  [/\bunder raw\b/, "with no sharing"],
  [/\bkeeps under 1% of the price\b/, "$&, after the fee,"],
  [/\bfirst_best_welfare\b/, "The first best"],
  [/\bAsk by 'valuation'/, "Set “Known by” to its valuation"],
];

export function inPageWords(message) {
  const label = (quoted, name) => (Object.hasOwn(OPTIONS, name) ? `“${OPTIONS[name]}”` : quoted);
  const labelled = message.replace(ABOUT_OPTIONS, (phrase) => phrase.replace(/'(\w+)'/g, label));
  return PHRASES.reduce((text, [pattern, words]) => text.replace(pattern, words), labelled);
}
