// Two queries of the TPC-H benchmark, as functions from frames to a frame. Decimal money adds up exactly.
import { Aggregation, date, lit } from 'shardframe';

const discounted = (items) => items.col('l_extendedprice').mul(lit(1).sub(items.col('l_discount')));

/** Query 1: what has been billed, shipped and returned. */
export function pricingSummary({ lineitem }) {
  return lineitem
    .filter((d) => d.col('l_shipdate').le(date(1998, 9, 2)))
    .assign((d) => ({ price: discounted(d), charge: discounted(d).mul(d.col('l_tax').add(1)) }))
    .groupBy('l_returnflag', 'l_linestatus')
    .aggregate(
      Aggregation.sum('l_quantity').rename('sum_qty'),
      Aggregation.sum('l_extendedprice').rename('sum_base_price'),
      Aggregation.sum('price').rename('sum_disc_price'),
      Aggregation.sum('charge').rename('sum_charge'),
      Aggregation.mean('l_quantity').rename('avg_qty'),
      Aggregation.mean('l_extendedprice').rename('avg_price'),
      Aggregation.mean('l_discount').rename('avg_disc'),
      Aggregation.size().rename('count_order'),
    )
    .sort(['l_returnflag', 'l_linestatus']);
}

/** Query 5: each Asian nation's revenue in 1994 from customers and suppliers who are both in it. */
export function localSupplierVolume({ region, nation, customer, orders, lineitem, supplier }) {
  return (
    region
      .join(nation, { leftOn: 'r_regionkey', rightOn: 'n_regionkey' })
      .join(customer, { leftOn: 'n_nationkey', rightOn: 'c_nationkey' })
      .join(orders, { leftOn: 'c_custkey', rightOn: 'o_custkey' })
      .join(lineitem, { leftOn: 'o_orderkey', rightOn: 'l_orderkey' })
      .join(supplier, { leftOn: ['l_suppkey', 'n_nationkey'], rightOn: ['s_suppkey', 's_nationkey'] })
      // The optimizer moves these below the joins.
      .filter((d) => d.col('r_name').eq('ASIA'))
      .filter((d) => d.col('o_orderdate').ge(date(1994, 1, 1)))
      .filter((d) => d.col('o_orderdate').lt(date(1995, 1, 1)))
      .groupBy('n_name')
      .aggregate((group) => ({ revenue: discounted(group).sum() }))
      .sort('revenue', { ascending: false })
  );
}
