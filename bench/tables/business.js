// Tables of the kind that ETL scripts meet.
import { below, measurement, numbers, oneOf, orNull, scattered, share, upTo } from './random.js';

const PLACES = [
  'Zürich',
  'São Paulo',
  '東京',
  'Москва',
  'Washington, D.C.',
  'Kraków',
  'Lagos',
  'Frankfurt am Main, Hessen',
];
const WORDS = [
  'late',
  'café',
  'damaged',
  'ok',
  '返品',
  'call back',
  '12" box',
  'gift,',
  'net 30,',
  'déjà vu',
  '🙂',
];
const SYLLABLES = [
  'an',
  'BER',
  'chi',
  'Do',
  'el',
  'fa',
  'GU',
  'ha',
  'is',
  'Jo',
  'ka',
  'li',
  'mé',
  'no',
  'or',
  'Pe',
  'ra',
  'su',
  'ti',
  'vo',
];
const SECONDS_IN_YEAR = 365 * 86_400;

const word = (salt) => `concat(${[0, 1, 2].map((syllable) => oneOf(SYLLABLES, salt + syllable))})`;
const note = (separator) =>
  `concat_ws(${separator}, ${[0, 1, 2, 3, 4].map((at) => `CASE WHEN ${at} <= ${below(5, 1)} THEN ${oneOf(WORDS, 2 + at)} END`)})`;

export default {
  /** Quoted commas, quotes and line breaks, text in several scripts, nulls and negative numbers. */
  orders: (rows) =>
    `SELECT i + 1 AS "order", ${orNull(20, note(`if(${below(100, 7)} < 15, chr(10), ' ')`), 8)} AS note,
        ${orNull(3, `${oneOf(PLACES, 9)} || ' ' || ${below(25, 10)}`, 11)} AS city,
        ${orNull(5, `${below(60, 12)} - 10`, 13)} AS quantity,
        ${orNull(5, `(${below(250_000, 14)} - 50000) / 100`, 15)} AS amount,
        ${orNull(2, `${below(10, 16)} < 7`, 17)} AS paid
      FROM ${numbers(rows)}`,
  /** Nearly every text is distinct, so that no engine gets by with a dictionary. */
  contacts: (rows) =>
    `SELECT i AS id, ${oneOf(['', ' ', '  '], 1)} || ${word(2)} || ' ' || ${word(5)} || ${oneOf(['', ' '], 8)} AS name,
        ${orNull(5, `'user' || ${below(1e7, 9)} || '@' || ${oneOf(['mail', 'Post', 'inbox'], 10)} || ${below(300, 11)} || '.example'`, 12)} AS email,
        concat_ws('-', 100 + ${below(900, 13)}, 100 + ${below(900, 14)}, 1000 + ${below(9000, 15)}) AS phone,
        ${note("' '")} AS note
      FROM ${numbers(rows)}`,
  /** A year of events, in no order of time, by a key with a hundred rows on average. */
  events: (rows) =>
    `SELECT i AS id, ${upTo(share(rows, 1 / 100), 1)} AS key, ${oneOf(['view', 'click', 'cart', 'order', 'refund'], 2)} AS kind,
        TIMESTAMP '2023-01-01' + to_seconds(${below(SECONDS_IN_YEAR, 3)}) AS time,
        strftime(time, '%d/%m/%Y %H:%M') AS written, ${measurement(4)} AS value
      FROM ${numbers(rows)}`,
  /** About 50 bytes a row as CSV. `id` is unique. */
  ledger: (rows) =>
    `SELECT ${scattered(rows)} AS id, 'account-' || lpad(${upTo(1e6, 1)}::VARCHAR, 10, '0') AS account,
        ${oneOf(['northern', 'southern', 'eastern', 'western', 'overseas'], 2)} AS region, ${upTo(500, 3)} AS quantity,
        ${measurement(4)} AS amount
      FROM ${numbers(rows)}`,
  /** Half as many rows as the ledger, each with one of its ids. */
  payments: (rows) =>
    `SELECT ${below(rows, 5)} AS id, 'ref-' || ${below(1e12, 6)} AS reference, ${measurement(7)} AS fee
      FROM ${numbers(share(rows, 1 / 2))}`,
};
