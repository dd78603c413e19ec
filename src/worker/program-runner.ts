// Runs a program's steps on each batch.
import { DType } from '../core/dtype.js';
import { ShardframeError } from '../core/errors.js';
import { ChunkReader } from '../kernels/chunk-reader.js';
import type { Arena } from '../kernels/heap.js';
import { trueFlags } from '../kernels/logic.js';
import { kernels } from '../kernels/module.js';
import {
  ALL_VALID,
  type Batch,
  broadcast,
  CODE_BYTES,
  flatten,
  type Scratch,
  takeRows,
  type Vector,
  vectorOfValue,
} from '../kernels/vector.js';
import { type Program, type Step, WHOLE_BATCH } from '../physical/task.js';
import { applyFunction } from './evaluate.js';
import type { Operator, TaskContext } from './operator.js';
import { createOperator } from './operators/create.js';

export class ProgramRunner implements Operator {
  readonly #program: Program;
  readonly #context: TaskContext;
  readonly #arena: Arena;
  readonly #constantArena: Arena;
  readonly #operators = new Map<Step, Operator>();
  /** By step. */
  readonly #values: Vector[] = [];
  readonly #rows: number[] = [];
  /** How many rows the constants have been repeated for. */
  #constantRows = 0;

  constructor(program: Program, context: TaskContext) {
    this.#program = program;
    this.#context = context;
    this.#arena = context.arena.child();
    this.#constantArena = context.arena.child();
    for (const step of program) {
      if (step.op !== 'operator') continue;
      const next = new ProgramRunner(step.next ?? [], context);
      this.#operators.set(step, createOperator({ spec: step.spec, dtypes: step.dtypes, context, next }));
    }
  }

  get isFull(): boolean {
    for (const operator of this.#operators.values()) if (!operator.isFull) return false;
    return this.#operators.size > 0;
  }

  async push(batch: Batch): Promise<void> {
    if (batch.rows > this.#constantRows) this.#repeatConstants(batch.rows);
    const arena = this.#arena;
    const values = this.#values;
    arena.reset();
    for (const [position, step] of this.#program.entries()) {
      const rows = step.scope === WHOLE_BATCH ? batch.rows : this.#rows[step.scope];
      this.#rows[position] = rows;
      if (rows === 0) continue;
      const scratch = { rows, arena };
      switch (step.op) {
        case 'input':
          values[position] = batch.columns[step.column];
          break;
        case 'call':
          values[position] = this.#call(step, scratch);
          break;
        case 'filter': {
          const selection = arena.allocate(rows * CODE_BYTES);
          this.#rows[position] = kernels.selectRows(
            trueFlags(flatten(values[step.mask], scratch), scratch),
            rows,
            selection,
          );
          values[position] = { dtype: DType.Int32, values: selection, validity: ALL_VALID };
          break;
        }
        case 'take': {
          const keepsAll = rows === this.#rows[step.value];
          values[position] = keepsAll
            ? values[step.value]
            : takeRows(values[step.value], values[step.selection].values, scratch);
          break;
        }
        case 'operator':
          await this.#operators.get(step)?.push({ rows, columns: step.args.map((arg) => values[arg]) });
          break;
      }
    }
  }

  async finish(): Promise<void> {
    for (const operator of this.#operators.values()) await operator.finish();
  }

  #call(step: Extract<Step, { op: 'call' }>, scratch: Scratch): Vector {
    try {
      return applyFunction(
        step,
        step.args.map((arg) => this.#values[arg]),
        scratch,
      );
    } catch (error) {
      if (!(error instanceof ShardframeError)) throw error;
      throw new ShardframeError(error.code, `In ${step.label}: ${error.message}`, {
        ...error,
        cause: error.cause,
      });
    }
  }

  #repeatConstants(least: number): void {
    const arena = this.#constantArena;
    const rows = Math.max(least, Math.min(this.#constantRows * 2, this.#context.settings.vectorRows));
    const { scalars, readSlab } = this.#context;
    arena.free();
    this.#constantRows = rows;
    this.#program.forEach((step, position) => {
      if (step.op !== 'literal' && step.op !== 'scalar') return;
      const single =
        step.op === 'literal'
          ? vectorOfValue(step.value, step.dtype, arena)
          : new ChunkReader(step.dtype, readSlab, arena).read(scalars[step.scalar], 0, { rows: 1, arena });
      this.#values[position] = broadcast(single, { rows, arena });
    });
  }
}
