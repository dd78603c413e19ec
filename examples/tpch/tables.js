// Small made-up tables with the columns that TPC-H's queries 1 and 5 use. They are not the benchmark's own data.
import { DType, fromRecords } from 'shardframe';
import { chanceOf } from '../made-up/chance.js';

const NATIONS = {
  AFRICA: ['ALGERIA', 'ETHIOPIA', 'KENYA'],
  AMERICA: ['BRAZIL', 'CANADA', 'PERU'],
  ASIA: ['CHINA', 'INDIA', 'INDONESIA', 'JAPAN', 'VIETNAM'],
  EUROPE: ['FRANCE', 'GERMANY', 'ROMANIA'],
};
const DAY = 86_400_000;
const TODAY = new Date('1995-06-17');
const MONEY = DType.Decimal({ precision: 15, scale: 2 });

/** The same seed gives the same frames. */
export function makeTables({ orderCount = 5000, seed = 1 } = {}) {
  const { between } = chanceOf(seed);
  const rows = (count, make) => Array.from({ length: count }, (_, key) => make(key));
  const keyOf = (table) => between(0, table.length - 1);
  const after = (date, low, high) => new Date(date.getTime() + between(low, high) * DAY);
  const hundredths = (count) => (count / 100).toFixed(2);

  const region = Object.keys(NATIONS).map((r_name, r_regionkey) => ({ r_regionkey, r_name }));
  const nation = Object.values(NATIONS)
    .flatMap((names, n_regionkey) => names.map((n_name) => ({ n_name, n_regionkey })))
    .map((row, n_nationkey) => ({ n_nationkey, ...row }));
  const supplier = rows(100, (s_suppkey) => ({ s_suppkey, s_nationkey: keyOf(nation) }));
  const customer = rows(500, (c_custkey) => ({ c_custkey, c_nationkey: keyOf(nation) }));
  const orders = rows(orderCount, (o_orderkey) => ({
    o_orderkey,
    o_custkey: keyOf(customer),
    o_orderdate: after(new Date('1992-01-01'), 0, 2405),
  }));
  const lineitem = orders.flatMap((order) =>
    rows(between(1, 7), () => {
      const quantity = between(1, 50);
      const shipped = after(order.o_orderdate, 1, 121);
      return {
        l_orderkey: order.o_orderkey,
        l_suppkey: keyOf(supplier),
        l_quantity: quantity,
        l_extendedprice: hundredths(quantity * between(90_000, 200_000)),
        l_discount: hundredths(between(0, 10)),
        l_tax: hundredths(between(0, 8)),
        l_returnflag: after(shipped, 1, 30) > TODAY ? 'N' : 'RA'[between(0, 1)],
        l_linestatus: shipped > TODAY ? 'O' : 'F',
        l_shipdate: shipped,
      };
    }),
  );

  return {
    region: fromRecords(region),
    nation: fromRecords(nation),
    supplier: fromRecords(supplier),
    customer: fromRecords(customer),
    orders: fromRecords(orders, { schema: { o_orderdate: DType.Date } }),
    lineitem: fromRecords(lineitem, {
      schema: {
        l_quantity: MONEY,
        l_extendedprice: MONEY,
        l_discount: MONEY,
        l_tax: MONEY,
        l_shipdate: DType.Date,
      },
    }),
  };
}
