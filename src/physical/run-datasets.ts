// Turns the physical plan into nodes of the job's graph.
import { invalidArgument } from '../core/errors.js';
import { countOf } from '../core/text.js';
import { countRows, headOf, type Partition, pickColumns, zipPartitions } from '../partition/partition.js';
import { postOrder } from '../plan/walk.js';
import type { GraphNode } from '../scheduler/graph.js';
import type { HeldTable } from './held-table.js';
import type { Job, PartitionsNode } from './job.js';
import { runStage } from './run-stage.js';
import { type Dataset, dependenciesOf, type PhysicalNode, type Stage } from './stages.js';

function zipAll(sides: readonly (readonly Partition[])[]): readonly Partition[] {
  return sides.reduce((left, right) => {
    if (countRows(left) === countRows(right)) return zipPartitions(left, right);
    throw invalidArgument(
      `Columns of different lengths cannot be combined: one has ${countOf(countRows(left), 'row')} and the other ${countRows(right)}.`,
    );
  });
}

/** Other queries wait for the table from now on, rather than run its recipe too. */
function claim(table: HeldTable, node: PartitionsNode): void {
  const end = () => {
    table.filling = undefined;
  };
  table.filling = node.result.then(end, end);
}

class GraphBuilder {
  readonly #job: Job;
  readonly #stages = new Map<Stage, GraphNode<PartitionsNode[][]>>();
  readonly #datasets = new Map<PhysicalNode, PartitionsNode>();

  constructor(job: Job) {
    this.#job = job;
  }

  /** Must be called on each node after its dependencies. */
  add(node: PhysicalNode): void {
    if (node.kind !== 'stage') return void this.#datasets.set(node, this.#dataset(node));
    const job = this.#job;
    const releaseAll = (outputs: PartitionsNode[][]) => {
      for (const part of outputs.flat()) part.release();
    };
    this.#stages.set(
      node,
      job.graph.add(
        this.nodesOf(dependenciesOf(node)),
        (inputs, run) => runStage(node, inputs, job, run),
        releaseAll,
      ),
    );
  }

  nodesOf(datasets: readonly PhysicalNode[]): PartitionsNode[] {
    return datasets.flatMap((dataset) => this.#datasets.get(dataset) ?? []);
  }

  /** From here on, each node lives only as long as its readers need it. */
  release(): void {
    for (const node of [...this.#stages.values(), ...this.#datasets.values()]) node.release();
  }

  #dataset(dataset: Dataset): PartitionsNode {
    const job = this.#job;
    const inputs = this.nodesOf(dependenciesOf(dataset));
    switch (dataset.kind) {
      case 'unit':
        return job.hold([{ rows: 1, columns: [] }]);
      case 'table':
        return job.hold(dataset.table.partitions);
      case 'output': {
        const stages = [this.#stages.get(dataset.stage)].filter((stage) => stage !== undefined);
        return job.keep(stages, async ([outputs]) =>
          (await Promise.all(outputs[dataset.output].map((part) => part.result))).flat(),
        );
      }
      case 'pick':
        return job.keep(inputs, ([partitions]) => pickColumns(partitions, dataset.positions));
      case 'head':
        return job.keep(inputs, ([partitions]) => headOf(partitions, dataset.count));
      case 'zip':
        return job.keep(inputs, zipAll);
      case 'persist': {
        const node = job.keep(inputs, ([partitions]) => {
          dataset.table.fill(partitions);
          return partitions;
        });
        claim(dataset.table, node);
        return node;
      }
    }
  }
}

/** Starts everything that the datasets need. Their partitions stay valid until the job's graph is closed. */
export function runDatasets(datasets: readonly Dataset[], job: Job): Promise<(readonly Partition[])[]> {
  const builder = new GraphBuilder(job);
  for (const node of postOrder<PhysicalNode>(datasets, dependenciesOf)) builder.add(node);
  const results = builder.nodesOf(datasets).map((node) => job.keep([node], ([partitions]) => partitions));
  builder.release();
  return Promise.all(results.map(({ result }) => result));
}
