import { CsvEncoder } from '../../io/csv/encoder.js';
import type { EncodeCsvSpec } from '../../physical/task.js';
import type { Operator, OperatorSetup } from '../operator.js';

/** Text is handed over in pieces about this large: few leases, and a buffer that stays near the cache. */
const PIECE_SHARE_OF_SPLIT = 1 / 4;

export function encodeCsv({ spec, context }: OperatorSetup<EncodeCsvSpec>): Operator {
  const encoder = new CsvEncoder(spec.format, context.arena);
  const { text } = encoder;
  const flush = async () => {
    if (encoder.sawFormula) context.noteFormula();
    if (text.byteLength > 0) await context.emit(spec.output, text.byteLength, [{ values: text.piece }]);
    text.byteLength = 0;
  };
  return {
    push(batch) {
      encoder.append(batch);
      return text.byteLength >= context.settings.writeSplitBytes * PIECE_SHARE_OF_SPLIT ? flush() : undefined;
    },
    finish: flush,
  };
}
