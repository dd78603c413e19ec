// Reads the buffers of apache-arrow's tables. Kernels trust offsets, codes and UTF-8, so those are checked here.
import { isUtf8 } from 'node:buffer';
import type * as Arrow from 'apache-arrow';
import type { DType, Struct } from '../core/dtype.js';
import { invalidArgument, type ShardframeError } from '../core/errors.js';
import { laneOf, NANOSECONDS, type Stored, widthOf } from '../core/storage.js';
import { quoted } from '../core/text.js';
import { TIME_UNITS, TYPE } from './arrow-types.js';
import { bitAt, bitmapOf, sliceBitmap } from './bitmap.js';
import { bytesOf, type ChunkDraft, pieceOf } from './draft.js';
import { draftStored, draftValues } from './from-values.js';

const HALF_PRECISION = 0;
const MILLISECONDS_PER_DAY = 86_400_000;

type IsValid = (row: number) => boolean;

/** Encodes one column, a chunk at a time. */
export class ArrowImporter {
  readonly #column: string;
  readonly #vectorOf: (data: Arrow.Data) => Iterable<unknown>;

  /** `sample` is any vector: its class is the way to the library's own reading, for layouts other than ours. */
  constructor(column: string, sample: Arrow.Vector) {
    const Vector = sample.constructor as typeof Arrow.Vector;
    this.#column = column;
    this.#vectorOf = (data) => new Vector([data]);
  }

  draft(data: Arrow.Data, dtype: DType): ChunkDraft {
    if (Number(data.typeId) === TYPE.Null)
      return draftStored(new Array<Stored>(data.length).fill(null), dtype);
    const validity = data.nullCount > 0 ? sliceBitmap(data.nullBitmap, data.offset, data.length) : undefined;
    const draft = this.#buffers(data, dtype, (row) => !validity || bitAt(validity, 0, row));
    if (draft) return { validity: validity && pieceOf(validity), ...draft };
    return draftValues(
      [...this.#vectorOf(data)],
      dtype,
      0,
      data.length,
      () => `Column ${quoted(this.#column)} of the Arrow table:`,
    );
  }

  #damaged(problem: string): ShardframeError {
    return invalidArgument(`Column ${quoted(this.#column)} of the Arrow table is damaged: ${problem}.`);
  }

  /** Offsets from 0, and where they began. */
  #offsets(data: Arrow.Data, limit: number): { offsets: Int32Array; first: number } {
    const source: ArrayLike<number | bigint> = data.valueOffsets;
    const first = Number(source[0] ?? 0);
    const offsets = Int32Array.from(
      { length: data.length + 1 },
      (_, row) => Number(source[row] ?? 0) - first,
    );
    if (
      first < 0 ||
      first + offsets[data.length] > limit ||
      offsets.some((offset, row) => offset < (offsets[row - 1] ?? 0))
    ) {
      throw this.#damaged('its offsets are out of order or out of range');
    }
    return { offsets, first };
  }

  #bytes(data: Arrow.Data, isText: boolean): ChunkDraft {
    const { offsets, first } = this.#offsets(data, data.values.length);
    const bytes = bytesOf(data.values).subarray(first, first + offsets[data.length]);
    if (isText && (!isUtf8(bytes) || offsets.some((offset) => (bytes[offset] & 0xc0) === 0x80)))
      throw this.#damaged('its text is not valid UTF-8');
    return { values: pieceOf(offsets), bytes: pieceOf(bytes) };
  }

  /** Keeps a text dictionary that is smaller than the rows it serves, and decodes one of fixed-width values. */
  #dictionary(data: Arrow.Data, dtype: DType, isValid: IsValid): ChunkDraft | undefined {
    const { dictionary } = data;
    const size = dictionary?.length ?? 0;
    const codes = Int32Array.from({ length: data.length }, (_, row) => {
      if (!isValid(row)) return 0;
      const code = Number(data.values[row]);
      if (code < 0 || code >= size) throw this.#damaged('a code is not in its dictionary');
      return code;
    });
    if (!dictionary || size === 0) return undefined;
    if (laneOf(dtype) !== 'Text') {
      const isFixedWidth = dtype.kind !== 'Bool' && dtype.kind !== 'Categorical';
      return isFixedWidth ? this.#decoded(codes, dictionary, dtype, isValid) : undefined;
    }
    if (dictionary.data.length !== 1 || Number(dictionary.type.typeId) !== TYPE.Utf8) return undefined;
    if (dictionary.nullCount > 0 || size > data.length) return undefined;
    return {
      values: pieceOf(codes),
      dictionary: { rows: size, draft: this.#bytes(dictionary.data[0], true) },
    };
  }

  /** By bytes, as the library's own reading changes the units of times. */
  #decoded(codes: Int32Array, dictionary: Arrow.Vector, dtype: DType, isValid: IsValid): ChunkDraft {
    const width = widthOf(dtype);
    const distinct = Buffer.concat(
      dictionary.data.flatMap((part) => this.draft(part, dtype).values?.view() ?? []),
    );
    const values = Buffer.alloc(codes.length * width);
    for (const [row, code] of codes.entries())
      distinct.copy(values, row * width, code * width, (code + 1) * width);
    const validity = bitmapOf(codes.length, (row) => isValid(row) && dictionary.isValid(codes[row]));
    return { values: pieceOf(values), validity: pieceOf(validity) };
  }

  /** Of 32 to 256 bits; the precision is known to fit 128. */
  #decimals(data: Arrow.Data): ChunkDraft {
    const words = (data.type as Arrow.Decimal).bitWidth / 32;
    const source: ArrayLike<number> = data.values;
    const values = new Int32Array(data.length * 4);
    for (let row = 0, at = 0; row < data.length; row++) {
      for (let word = 0; word < 4; word++, at++)
        values[at] = word < words ? source[row * words + word] : values[at - 1] >> 31;
    }
    return { values: pieceOf(values) };
  }

  #times(data: Arrow.Data, isValid: IsValid): ChunkDraft {
    const step = BigInt(NANOSECONDS[TIME_UNITS[(data.type as Arrow.Time).unit]]);
    const times = BigInt64Array.from({ length: data.length }, (_, row) => {
      const time = isValid(row) ? BigInt(data.values[row]) * step : 0n;
      if (time < 0n || time >= MILLISECONDS_PER_DAY * NANOSECONDS.ms)
        throw this.#damaged('a time is not within a day');
      return time;
    });
    return { values: pieceOf(times) };
  }

  // A slice of Arrow data moves the start of its values and of a struct's children, but not of its bitmaps.
  #fields(data: Arrow.Data, { fields }: Struct): ChunkDraft {
    const children = new Map(
      (data.type as Arrow.Struct).children.map(({ name }, at) => [name, data.children[at]]),
    );
    return {
      children: Object.entries(fields).flatMap(([name, field]) =>
        [children.get(name)].flatMap((child) =>
          child ? this.draft(child.slice(0, data.length), field) : [],
        ),
      ),
    };
  }

  #items(data: Arrow.Data, item: DType): ChunkDraft {
    const [child] = data.children;
    const { offsets, first } =
      Number(data.typeId) === TYPE.FixedSizeList
        ? { offsets: Int32Array.from({ length: data.length + 1 }, (_, row) => row * data.stride), first: 0 }
        : this.#offsets(data, child.length);
    return {
      values: pieceOf(offsets),
      children: [this.draft(child.slice(first, offsets[data.length]), item)],
    };
  }

  #buffers(data: Arrow.Data, dtype: DType, isValid: IsValid): ChunkDraft | undefined {
    const typeId = Number(data.typeId);
    const rows = { length: data.length };
    if (typeId === TYPE.Dictionary) return this.#dictionary(data, dtype, isValid);
    if (dtype.kind === 'List') return this.#items(data, dtype.item);
    if (dtype.kind === 'Struct') return this.#fields(data, dtype);
    if (laneOf(dtype) === 'Text')
      return [TYPE.Utf8, TYPE.LargeUtf8, TYPE.Binary, TYPE.LargeBinary].includes(typeId)
        ? this.#bytes(data, dtype.kind === 'String')
        : undefined;
    if (dtype.kind === 'Bool') return { values: pieceOf(sliceBitmap(data.values, data.offset, data.length)) };
    if (typeId === TYPE.Float && Number((data.type as Arrow.Float).precision) === HALF_PRECISION)
      return undefined;
    if (dtype.kind === 'Date' && data.values.BYTES_PER_ELEMENT === 8) {
      return {
        values: pieceOf(
          Int32Array.from(rows, (_, row) => Math.floor(Number(data.values[row]) / MILLISECONDS_PER_DAY)),
        ),
      };
    }
    if (dtype.kind === 'Time') return this.#times(data, isValid);
    if (dtype.kind === 'Decimal') return this.#decimals(data);
    return { values: pieceOf(bytesOf(data.values).subarray(0, data.length * widthOf(dtype))) };
  }
}
