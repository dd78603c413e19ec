// Two agents of one thread each against two local threads. Redis and the agents run on this machine.
import { FOLDER, file } from '../data.js';
import { hasRedisServer } from '../local-cluster.js';
import { ratioOf, times } from '../report/figures.js';
import { csvQueries } from './csv.js';
import h2oJoin from './h2o-join.js';

/** The most time that the cluster may take, as a multiple of the threads'. */
const [GROUP_BY_LIMIT, JOIN_LIMIT] = [1.3, 2.5];

export default {
  title: 'Two one-thread agents against two threads',
  whyNot: () => (hasRedisServer() ? undefined : 'it needs the program redis-server'),
  part(rows) {
    const { 'few-groups': few, 'many-groups': many } = csvQueries(rows);
    const side = (name) => file(`h2o-join-${name}-plain`, rows, 'parquet');
    const join = h2oJoin.part(rows, { data: 'plain' }).queries.q5;
    return {
      setups: [
        { engine: 'shardframe', label: '2 agents', role: 'ours', agents: 2, storage: FOLDER },
        { engine: 'shardframe', label: '2 threads', role: 'peer', threads: 2 },
      ],
      columns: { 'Time taken': (record) => times(ratioOf(record) && 1 / ratioOf(record)) },
      queries: {
        'few-groups': { ...few, title: `CSV → ${few.title}`, target: 1 / GROUP_BY_LIMIT },
        'many-groups': { ...many, title: `CSV → ${many.title}`, target: 1 / GROUP_BY_LIMIT },
        join: {
          ...join,
          title: `Parquet → ${join.title}`,
          inputs: { x: side('x'), big: side('big') },
          target: 1 / JOIN_LIMIT,
        },
      },
    };
  },
};
