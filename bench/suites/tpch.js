// Money is Decimal(15, 2). Polars rounds a product of decimals to their scale, which changes the answers, so it
// computes in floats.
import { file } from '../data.js';

const day = (text) => new Date(`${text}T00:00Z`);
const from = (rows, ...tables) =>
  Object.fromEntries(tables.map((name) => [name, file(`tpch-${name}`, rows, 'parquet')]));

const REVENUE_SQL = 'l_extendedprice * (1 - l_discount)';
const revenueOf = (d, { lit }) => d.col('l_extendedprice').mul(lit(1).sub(d.col('l_discount')));
const within = (column, { date }, year) => column.ge(date(year, 1, 1)).and(column.lt(date(year + 1, 1, 1)));
const on = (leftOn, rightOn) => ({ how: 'inner', leftOn, rightOn });

const float = (pl, name) => pl.col(name).cast(pl.Float64);
const polarsDate = (pl, text) => pl.lit(day(text)).cast(pl.Date);
const polarsRevenue = (pl) => float(pl, 'l_extendedprice').mul(pl.lit(1).sub(float(pl, 'l_discount')));
const polarsWithin = (pl, name, year) =>
  pl
    .col(name)
    .gtEq(polarsDate(pl, `${year}-01-01`))
    .and(pl.col(name).lt(polarsDate(pl, `${year + 1}-01-01`)));

const q1 = (rows) => ({
  title: 'pricing summary',
  inputs: from(rows, 'lineitem'),
  shardframe: ({ lineitem }, sf) =>
    lineitem
      .filter((d) => d.col('l_shipdate').le(sf.date(1998, 9, 2)))
      .groupBy('l_returnflag', 'l_linestatus')
      .aggregate((g) => ({
        sum_qty: g.col('l_quantity').sum(),
        sum_base_price: g.col('l_extendedprice').sum(),
        sum_disc_price: revenueOf(g, sf).sum(),
        sum_charge: revenueOf(g, sf).mul(g.col('l_tax').add(1)).sum(),
        avg_qty: g.col('l_quantity').mean(),
        avg_price: g.col('l_extendedprice').mean(),
        avg_disc: g.col('l_discount').mean(),
        count_order: g.size(),
      }))
      .sort(['l_returnflag', 'l_linestatus']),
  duckdb: `SELECT l_returnflag, l_linestatus, sum(l_quantity) AS sum_qty, sum(l_extendedprice) AS sum_base_price,
      sum(${REVENUE_SQL}) AS sum_disc_price, sum(${REVENUE_SQL} * (1 + l_tax)) AS sum_charge, avg(l_quantity) AS avg_qty,
      avg(l_extendedprice) AS avg_price, avg(l_discount) AS avg_disc, count(*) AS count_order
    FROM lineitem WHERE l_shipdate <= DATE '1998-09-02' GROUP BY 1, 2 ORDER BY 1, 2`,
  polars: ({ lineitem }, pl) =>
    lineitem
      .filter(pl.col('l_shipdate').ltEq(polarsDate(pl, '1998-09-02')))
      .groupBy(['l_returnflag', 'l_linestatus'])
      .agg(
        float(pl, 'l_quantity').sum().alias('sum_qty'),
        float(pl, 'l_extendedprice').sum().alias('sum_base_price'),
        polarsRevenue(pl).sum().alias('sum_disc_price'),
        polarsRevenue(pl).mul(float(pl, 'l_tax').add(1)).sum().alias('sum_charge'),
        float(pl, 'l_quantity').mean().alias('avg_qty'),
        float(pl, 'l_extendedprice').mean().alias('avg_price'),
        float(pl, 'l_discount').mean().alias('avg_disc'),
        pl.len().alias('count_order'),
      )
      .sort(['l_returnflag', 'l_linestatus']),
});

const q3 = (rows) => ({
  title: 'shipping priority',
  inputs: from(rows, 'customer', 'orders', 'lineitem'),
  shardframe: ({ customer, orders, lineitem }, sf) =>
    customer
      .filter((d) => d.col('c_mktsegment').eq('BUILDING'))
      .join(
        orders.filter((d) => d.col('o_orderdate').lt(sf.date(1995, 3, 15))),
        on('c_custkey', 'o_custkey'),
      )
      .join(
        lineitem.filter((d) => d.col('l_shipdate').gt(sf.date(1995, 3, 15))),
        on('o_orderkey', 'l_orderkey'),
      )
      .groupBy('o_orderkey', 'o_orderdate', 'o_shippriority')
      .aggregate((g) => ({ revenue: revenueOf(g, sf).sum() }))
      .sort(['revenue', 'o_orderdate'], { ascending: [false, true] })
      .head(10),
  duckdb: `SELECT o_orderkey, o_orderdate, o_shippriority, sum(${REVENUE_SQL}) AS revenue FROM customer, orders, lineitem
    WHERE c_mktsegment = 'BUILDING' AND c_custkey = o_custkey AND l_orderkey = o_orderkey
      AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'
    GROUP BY ALL ORDER BY revenue DESC, o_orderdate LIMIT 10`,
  polars: ({ customer, orders, lineitem }, pl) =>
    customer
      .filter(pl.col('c_mktsegment').eq(pl.lit('BUILDING')))
      .join(
        orders.filter(pl.col('o_orderdate').lt(polarsDate(pl, '1995-03-15'))),
        on('c_custkey', 'o_custkey'),
      )
      .join(
        lineitem.filter(pl.col('l_shipdate').gt(polarsDate(pl, '1995-03-15'))),
        on('o_orderkey', 'l_orderkey'),
      )
      .groupBy(['o_orderkey', 'o_orderdate', 'o_shippriority'])
      .agg(polarsRevenue(pl).sum().alias('revenue'))
      .sort(['revenue', 'o_orderdate'], [true, false])
      .head(10),
});

const q5 = (rows) => ({
  title: 'local supplier volume',
  inputs: from(rows, 'region', 'nation', 'customer', 'orders', 'lineitem', 'supplier'),
  shardframe: ({ region, nation, customer, orders, lineitem, supplier }, sf) =>
    region
      .filter((d) => d.col('r_name').eq('ASIA'))
      .join(nation, on('r_regionkey', 'n_regionkey'))
      .join(customer, on('n_nationkey', 'c_nationkey'))
      .join(
        orders.filter((d) => within(d.col('o_orderdate'), sf, 1994)),
        on('c_custkey', 'o_custkey'),
      )
      .join(lineitem, on('o_orderkey', 'l_orderkey'))
      .join(supplier, on(['l_suppkey', 'n_nationkey'], ['s_suppkey', 's_nationkey']))
      .groupBy('n_name')
      .aggregate((g) => ({ revenue: revenueOf(g, sf).sum() }))
      .sort('revenue', { ascending: false }),
  duckdb: `SELECT n_name, sum(${REVENUE_SQL}) AS revenue FROM customer, orders, lineitem, supplier, nation, region
    WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey AND l_suppkey = s_suppkey AND c_nationkey = s_nationkey
      AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey AND r_name = 'ASIA'
      AND o_orderdate >= DATE '1994-01-01' AND o_orderdate < DATE '1995-01-01'
    GROUP BY n_name ORDER BY revenue DESC`,
  polars: ({ region, nation, customer, orders, lineitem, supplier }, pl) =>
    region
      .filter(pl.col('r_name').eq(pl.lit('ASIA')))
      .join(nation, on('r_regionkey', 'n_regionkey'))
      .join(customer, on('n_nationkey', 'c_nationkey'))
      .join(orders.filter(polarsWithin(pl, 'o_orderdate', 1994)), on('c_custkey', 'o_custkey'))
      .join(lineitem, on('o_orderkey', 'l_orderkey'))
      .join(supplier, on(['l_suppkey', 'n_nationkey'], ['s_suppkey', 's_nationkey']))
      .groupBy('n_name')
      .agg(polarsRevenue(pl).sum().alias('revenue'))
      .sort('revenue', true),
});

const q6 = (rows) => ({
  title: 'forecast revenue change',
  inputs: from(rows, 'lineitem'),
  shardframe: ({ lineitem }, sf) =>
    lineitem
      .filter((d) =>
        within(d.col('l_shipdate'), sf, 1994)
          .and(d.col('l_discount').ge(0.05))
          .and(d.col('l_discount').le(0.07))
          .and(d.col('l_quantity').lt(24)),
      )
      .assign((d) => ({ revenue: d.col('l_extendedprice').mul(d.col('l_discount')) }))
      .select('revenue')
      .sum(),
  duckdb: `SELECT sum(l_extendedprice * l_discount) AS revenue FROM lineitem
    WHERE l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1995-01-01'
      AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24`,
  polars: ({ lineitem }, pl) =>
    lineitem
      .filter(
        polarsWithin(pl, 'l_shipdate', 1994)
          .and(float(pl, 'l_discount').gtEq(0.05))
          .and(float(pl, 'l_discount').ltEq(0.07))
          .and(float(pl, 'l_quantity').lt(24)),
      )
      .select(float(pl, 'l_extendedprice').mul(float(pl, 'l_discount')).sum().alias('revenue')),
});

const Q18_KEYS = ['c_name', 'o_custkey', 'o_orderkey', 'o_orderdate', 'o_totalprice'];
const SEMI = { ...on('o_orderkey', 'l_orderkey'), how: 'semi' };

const q18 = (rows) => ({
  title: 'large volume customers',
  inputs: from(rows, 'customer', 'orders', 'lineitem'),
  shardframe: ({ customer, orders, lineitem }) => {
    const quantity = (g) => ({ quantity: g.col('l_quantity').sum() });
    const large = lineitem
      .groupBy('l_orderkey')
      .aggregate(quantity)
      .filter((d) => d.col('quantity').gt(300));
    return orders
      .join(large, SEMI)
      .join(lineitem, on('o_orderkey', 'l_orderkey'))
      .join(customer, on('o_custkey', 'c_custkey'))
      .groupBy(...Q18_KEYS)
      .aggregate(quantity)
      .sort(['o_totalprice', 'o_orderdate'], { ascending: [false, true] })
      .head(100);
  },
  duckdb: `SELECT ${Q18_KEYS}, sum(l_quantity) AS quantity FROM customer, orders, lineitem
    WHERE o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY l_orderkey HAVING sum(l_quantity) > 300)
      AND c_custkey = o_custkey AND o_orderkey = l_orderkey
    GROUP BY ALL ORDER BY o_totalprice DESC, o_orderdate LIMIT 100`,
  polars: ({ customer, orders, lineitem }, pl) => {
    const quantity = float(pl, 'l_quantity').sum().alias('quantity');
    const large = lineitem.groupBy('l_orderkey').agg(quantity).filter(pl.col('quantity').gt(300));
    return orders
      .join(large, SEMI)
      .join(lineitem, on('o_orderkey', 'l_orderkey'))
      .join(customer, on('o_custkey', 'c_custkey'))
      .groupBy(Q18_KEYS)
      .agg(quantity)
      .sort(['o_totalprice', 'o_orderdate'], [true, false])
      .head(100);
  },
});

export default {
  title: 'TPC-H from Parquet',
  part: (rows) => ({
    target: { mean: 0.8, least: 0.5 },
    size: `scale factor ${rows / 1e7}`,
    queries: { q1: q1(rows), q3: q3(rows), q5: q5(rows), q6: q6(rows), q18: q18(rows) },
  }),
};
