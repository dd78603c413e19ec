import { ShardframeError } from '../../core/errors.js';
import { countOf } from '../../core/text.js';
import { loadCodec } from '../../io/codecs.js';
import type { Encoder } from '../../io/format.js';
import { WRITERS } from '../../io/formats.js';
import { folderName } from '../../io/hive.js';
import { toText } from '../../kernels/casts/text.js';
import { GroupTable } from '../../kernels/group-table.js';
import { wordAt } from '../../kernels/module.js';
import { type Batch, CODE_BYTES, orderById, sequence, takeRows, valueAt } from '../../kernels/vector.js';
import { pieceOf } from '../../partition/draft.js';
import type { EncodeSpec, PieceLabel } from '../../physical/task.js';
import type { Operator, OperatorSetup } from '../operator.js';

/** More folders than this are surely a mistake, such as partitioning by a column of ids. */
const MOST_FOLDERS = 100_000;

interface Outlet {
  readonly folder: string;
  readonly encoder: Encoder;
}

/** Encodes its rows as pieces of a file, or with `partitionBy`, of one file per key. */
export function encode({ spec, dtypes, context }: OperatorSetup<EncodeSpec>): Operator {
  const { layout, partitionBy, compression } = spec;
  const arena = context.arena.child();
  const table =
    partitionBy.length > 0
      ? new GroupTable(
          partitionBy.map((column) => dtypes[column]),
          context.arena,
        )
      : undefined;
  /** By group. */
  const outlets: Outlet[] = [];

  const open = async (folder: string): Promise<Outlet> => ({
    folder,
    encoder: await (await WRITERS[spec.writer]()).encoder(layout, context.settings, context.arena.child()),
  });

  const folderOf = (group: number) => {
    const scratch = { rows: 1, arena };
    const values = (table?.keysOf(sequence(group, 0, scratch), scratch) ?? []).map((key) =>
      valueAt(toText(key, scratch), 0),
    );
    return values
      .map((value, at) => folderName(layout.names[partitionBy[at]], value === null ? null : String(value)))
      .join('/');
  };

  const flush = async ({ folder, encoder }: Outlet) => {
    if (encoder.pendingBytes === 0) return;
    const { piece, note } = encoder.take();
    const values = compression ? pieceOf((await loadCodec(compression)).compress(piece.view())) : piece;
    const label: PieceLabel = { folder, note };
    await context.emit(spec.output, values.byteLength, [{ values }], { label });
  };

  const append = async (group: number, batch: Batch) => {
    outlets[group] ??= await open(folderOf(group));
    outlets[group].encoder.append(batch);
    if (outlets[group].encoder.isFull) await flush(outlets[group]);
  };

  const flushAll = async () => {
    for (const outlet of outlets) await flush(outlet);
  };

  return {
    async push(batch) {
      if (!table) return append(0, batch);
      arena.reset();
      const scratch = { rows: batch.rows, arena };
      const groups = table.groupsOf(
        partitionBy.map((column) => batch.columns[column]),
        scratch,
      );
      if (table.count > MOST_FOLDERS) {
        throw new ShardframeError(
          'LIMIT',
          `partitionBy would make more than ${countOf(MOST_FOLDERS, 'folder')}. Use a column with fewer values.`,
        );
      }
      const { starts, order } = orderById(groups, table.count, scratch);
      for (let group = 0; group < table.count; group++) {
        const own = { rows: wordAt(starts, group + 1) - wordAt(starts, group), arena };
        const selection = order + wordAt(starts, group) * CODE_BYTES;
        if (own.rows > 0)
          await append(group, {
            rows: own.rows,
            columns: batch.columns.map((column) => takeRows(column, selection, own)),
          });
      }
      if (
        outlets.reduce((bytes, { encoder }) => bytes + encoder.pendingBytes, 0) >=
        context.settings.partitionBytes
      )
        await flushAll();
    },
    finish: flushAll,
  };
}
