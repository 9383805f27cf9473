// Numbers and lists as people read them.

const formatter = (options) => new Intl.NumberFormat("en-US", options).format;

const whole = formatter({ maximumFractionDigits: 0 });
const fourDigits = formatter({ maximumSignificantDigits: 4 });
const scientific = formatter({ notation: "scientific", maximumSignificantDigits: 4 });
const PERCENT = { style: "percent", maximumFractionDigits: 1 };
const roughPercent = formatter(PERCENT);
const finePercent = formatter({ ...PERCENT, maximumFractionDigits: 4 });
const signedPercent = formatter({ ...PERCENT, signDisplay: "exceptZero" });
const names = new Intl.ListFormat("en-GB");

const NONE = "–";

export function amount(value) {
  if (value === null) return NONE;
  if (value === 0) return "0";
  const size = Math.abs(value);
  if (size >= 1e12 || size < 1e-4) return scientific(value);
  return size >= 1000 ? whole(value) : fourDigits(value);
}

/** Every digit, since a price that is shown rounded up would lose the buyer. */
export function price(value, decimals = 0) {
  const digits = String(value);
  if (digits.includes("e")) return digits;
  const [units, fraction = ""] = digits.split(".");
  const grouped = units.replace(/\B(?=(\d{3})+$)/g, ",");
  return fraction || decimals ? `${grouped}.${fraction.padEnd(decimals, "0")}` : grouped;
}

/** Nearly all is not shown as 100%, nor next to nothing as 0%. */
export function percent(fraction) {
  const gap = Math.min(Math.abs(fraction), Math.abs(1 - fraction));
  return gap < 0.001 ? finePercent(fraction) : roughPercent(fraction);
}

/** A rate or a fee, as it would be typed. */
export const rate = formatter({ style: "percent", maximumSignificantDigits: 4 });

/** A round price from the middle of a model's, to start a form with. */
export const middlePrice = (prices) => Number(prices[Math.floor(prices.length / 2)].toPrecision(2));

export const change = (fraction) => (fraction === null ? NONE : signedPercent(fraction));

export function players(numbers) {
  if (numbers.length > 6) return `${numbers.length} players`;
  return `${numbers.length === 1 ? "Player" : "Players"} ${names.format(numbers.map(String))}`;
}

export const trades = (parents) => parents.map((seller, index) => `${seller} → ${index + 1}`);
