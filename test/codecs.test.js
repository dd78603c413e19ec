import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadCodec } from '../dist/internals.js';

const repetitive = fc
  .array(fc.tuple(fc.uint8Array({ maxLength: 24 }), fc.nat(400)), { maxLength: 12 })
  .map((runs) => Buffer.concat(runs.flatMap(([bytes, times]) => Array(times).fill(bytes))));

describe.each(['gzip', 'brotli', 'zstd', 'snappy', 'lz4Raw', 'lz4Frame', 'lz4Hadoop'])('%s', (name) => {
  test('gives back what it was given', async () => {
    const { compress, decompress } = await loadCodec(name);
    const isKept = (bytes) => Buffer.compare(decompress(compress(bytes), bytes.length), bytes) === 0;
    fc.assert(fc.property(repetitive, isKept), { seed: 1, numRuns: 60 });
    expect(isKept(Buffer.alloc(5 * 2 ** 20, 'several blocks'))).toBe(true);
    expect(isKept(Buffer.alloc(0))).toBe(true);
  });

  test('never makes more than the stated size', async () => {
    const { compress, decompress } = await loadCodec(name);
    expect(() => decompress(compress(Buffer.alloc(100_000)), 1000)).toThrow();
  });
});
