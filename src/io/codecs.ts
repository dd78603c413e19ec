// Compression. Each codec is loaded on first use.
import { pipeline, Readable } from 'node:stream';
import * as zlib from 'node:zlib';

export interface Codec {
  compress(bytes: Uint8Array): Uint8Array;
  /** `size` is that of the result. It throws on damaged input, and never makes more than that. */
  decompress(bytes: Uint8Array, size: number): Uint8Array;
}

const ZSTD_LEVEL = 3;
const GZIP_LEVEL = 4;
/** Higher levels are many times slower. */
const BROTLI_LEVEL = 4;
const STREAM_CHUNK_BYTES = 2 ** 18;

function sized(size: number): { maxOutputLength: number; chunkSize: number } {
  return { maxOutputLength: Math.max(size, 1), chunkSize: Math.max(size + 1, zlib.constants.Z_MIN_CHUNK) };
}

async function zstd(): Promise<Codec> {
  const { default: library } = await import('@bokuweb/zstd-wasm');
  await library.init();
  return {
    compress: (bytes) => library.compress(bytes, ZSTD_LEVEL),
    decompress: (bytes, size) => library.decompress(bytes, { defaultHeapSize: size }),
  };
}

const CODECS = {
  gzip: async () => ({
    compress: (bytes) => zlib.gzipSync(bytes, { level: GZIP_LEVEL, chunkSize: STREAM_CHUNK_BYTES }),
    decompress: (bytes, size) => zlib.unzipSync(bytes, sized(size)),
  }),
  brotli: async () => ({
    compress: (bytes) =>
      zlib.brotliCompressSync(bytes, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: BROTLI_LEVEL } }),
    decompress: (bytes, size) => zlib.brotliDecompressSync(bytes, sized(size)),
  }),
  zstd,
} satisfies Record<string, () => Promise<Codec>>;

export type CodecName = keyof typeof CODECS;

const loaded = new Map<CodecName, Promise<Codec>>();

export function loadCodec(name: CodecName): Promise<Codec> {
  const codec = loaded.get(name) ?? CODECS[name]();
  loaded.set(name, codec);
  return codec;
}

/** Those that can wrap a whole file. Members written one after another make one valid file. */
export type FileCodecName = 'gzip' | 'zstd';

export const FILE_CODECS: Readonly<
  Record<FileCodecName, { readonly extension: string; readonly magic: RegExp }>
> = {
  gzip: { extension: 'gz', magic: /^1f8b/ },
  // A zstd file may begin with a frame that is to be skipped.
  zstd: { extension: 'zst', magic: /^(28b52ffd|5.2a4d18)/ },
};

async function* unzstd(blocks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import('fzstd');
  const ready: Uint8Array[] = [];
  const decoder = new Decompress((chunk) => ready.push(chunk.slice()));
  // Small steps, as a few bytes can stand for very many.
  const step = 2 ** 12;
  for await (const block of blocks) {
    for (let start = 0; start < block.length; start += step) {
      decoder.push(block.subarray(start, start + step));
      yield* ready.splice(0);
    }
  }
  decoder.push(new Uint8Array(), true);
  yield* ready;
}

/** Reads every member of the file. */
export function decompressFile(
  name: FileCodecName,
  blocks: AsyncIterable<Uint8Array>,
): AsyncIterable<Uint8Array> {
  if (name === 'zstd') return unzstd(blocks);
  return pipeline(
    Readable.from(blocks, { highWaterMark: 2 }),
    zlib.createGunzip({ chunkSize: STREAM_CHUNK_BYTES }),
    () => undefined,
  );
}
