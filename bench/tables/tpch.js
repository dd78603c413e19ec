// Tables with the columns, key patterns and value ranges of TPC-H; 10 million `rows` stand for scale factor 1.
// They are not dbgen's rows, and an order's total is not the sum of its lines.
import { below, numbers, oneOf, share, upTo } from './random.js';

const NATIONS = {
  AFRICA: ['ALGERIA', 'ETHIOPIA', 'KENYA', 'MOROCCO', 'MOZAMBIQUE'],
  AMERICA: ['ARGENTINA', 'BRAZIL', 'CANADA', 'PERU', 'UNITED STATES'],
  ASIA: ['INDIA', 'INDONESIA', 'JAPAN', 'CHINA', 'VIETNAM'],
  EUROPE: ['FRANCE', 'GERMANY', 'ROMANIA', 'RUSSIA', 'UNITED KINGDOM'],
  'MIDDLE EAST': ['EGYPT', 'IRAN', 'IRAQ', 'JORDAN', 'SAUDI ARABIA'],
};
const WORDS =
  'final ironic pending bold even silent deposits packages requests accounts sleep wake nag haggle above among'.split(
    ' ',
  );

const orders = (rows) => share(rows, 0.15);
const customers = (rows) => share(rows, 0.015);
const suppliers = (rows) => share(rows, 0.001);

const comment = (salt) => `concat_ws(' ', ${[0, 1, 2, 3].map((word) => oneOf(WORDS, salt + word))})`;
const money = (cents) => `((${cents})::DECIMAL(13, 0) * 0.01)::DECIMAL(15, 2)`;
const padded = (prefix, number) => `'${prefix}#' || lpad((${number})::VARCHAR, 9, '0')`;
const days = (number) => `${number}::INTEGER`;

/** Eight of every 32 keys are used. */
const orderKey = (order) => `${order} // 8 * 32 + ${order} % 8 + 1`;
const orderDate = (order) => `DATE '1992-01-01' + ${days(below(2406, 1, order))}`;

const party = (prefix, title, count, salt, more = '') =>
  `SELECT i + 1 AS ${prefix}_${title.slice(0, 4).toLowerCase()}key, ${padded(title, 'i + 1')} AS ${prefix}_name,
      md5(i::VARCHAR)[:25] AS ${prefix}_address, ${below(25, salt)}::INTEGER AS ${prefix}_nationkey,
      (1e14::BIGINT + ${below(1e14, salt + 1)})::VARCHAR AS ${prefix}_phone,
      ${money(`${below(1_099_999, salt + 2)} - 99999`)} AS ${prefix}_acctbal, ${more} ${comment(salt + 3)} AS ${prefix}_comment
    FROM ${numbers(count)}`;

export default {
  region: () =>
    `FROM (VALUES ${Object.keys(NATIONS).map((name, key) => `(${key}, '${name}')`)}) AS region(r_regionkey, r_name)`,
  nation: () =>
    `FROM (VALUES ${Object.values(NATIONS)
      .flat()
      .map(
        (name, key) => `(${key}, '${name}', ${Math.floor(key / 5)})`,
      )}) AS nation(n_nationkey, n_name, n_regionkey)`,
  supplier: (rows) => party('s', 'Supplier', suppliers(rows), 40),
  customer: (rows) =>
    party(
      'c',
      'Customer',
      customers(rows),
      50,
      `${oneOf(['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'MACHINERY', 'HOUSEHOLD'], 60)} AS c_mktsegment,`,
    ),
  // Every third customer has no orders.
  orders: (rows) =>
    `SELECT ${orderKey('i')} AS o_orderkey, ${below(share(customers(rows), 2 / 3), 2)} * 3 // 2 + 1 AS o_custkey,
        ${oneOf(['F', 'O'], 3)} AS o_orderstatus, ${money(`85000 + ${below(5e7, 4)}`)} AS o_totalprice,
        ${orderDate('i')} AS o_orderdate,
        ${oneOf(['1-URGENT', '2-HIGH', '3-MEDIUM', '4-NOT SPECIFIED', '5-LOW'], 5)} AS o_orderpriority,
        ${padded('Clerk', upTo(1000, 6))} AS o_clerk, 0 AS o_shippriority, ${comment(7)} AS o_comment
      FROM ${numbers(orders(rows))}`,
  lineitem: (rows) =>
    `SELECT ${orderKey('o')} AS l_orderkey, part AS l_partkey, ${upTo(suppliers(rows), 21)} AS l_suppkey,
        (i % 7 + 1)::INTEGER AS l_linenumber, quantity::DECIMAL(15, 2) AS l_quantity,
        ${money('quantity * (90000 + part // 10 % 20001 + 100 * (part % 1000))')} AS l_extendedprice,
        ${money(below(11, 22))} AS l_discount, ${money(below(9, 23))} AS l_tax,
        if(received <= DATE '1995-06-17', ${oneOf(['R', 'A'], 24)}, 'N') AS l_returnflag,
        if(shipped > DATE '1995-06-17', 'O', 'F') AS l_linestatus, shipped AS l_shipdate,
        ${orderDate('o')} + 30 + ${days(below(61, 25))} AS l_commitdate, received AS l_receiptdate,
        ${oneOf(['DELIVER IN PERSON', 'COLLECT COD', 'NONE', 'TAKE BACK RETURN'], 26)} AS l_shipinstruct,
        ${oneOf(['REG AIR', 'AIR', 'RAIL', 'SHIP', 'TRUCK', 'MAIL', 'FOB'], 27)} AS l_shipmode, ${comment(28)} AS l_comment
      FROM (
        SELECT i, i // 7 AS o, ${upTo(share(rows, 0.02), 32)} AS part, ${upTo(50, 33)} AS quantity,
          ${orderDate('o')} + ${days(upTo(121, 34))} AS shipped, shipped + ${days(upTo(30, 35))} AS received
        FROM ${numbers(7 * orders(rows))} WHERE i % 7 <= ${below(7, 36, 'i // 7')}
      )`,
};
