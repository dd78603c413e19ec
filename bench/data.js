// Seeded data files. They are made once, outside the repository.
import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = process.env.SHARDFRAME_BENCH_DATA ?? join(tmpdir(), 'shardframe-bench');
const ROWS_PER_WRITE = 20_000;

/** Marsaglia's xorshift128, as numbers from 0 up to 1. */
function seededRandom(seed) {
  let [x, y, z, w] = [seed, 362436069, 521288629, 88675123];
  return () => {
    const t = x ^ (x << 11);
    [x, y, z] = [y, z, w];
    w = w ^ (w >>> 19) ^ t ^ (t >>> 8);
    return (w >>> 0) / 2 ** 32;
  };
}

/** The group-by table of H2O's db-benchmark, with K = 100. Its large keys have 100,000 values at any size from 10 million rows. */
function h2o(random, rows) {
  const upTo = (count) => 1 + Math.floor(random() * count);
  const id = (count, digits) => `id${String(upTo(count)).padStart(digits, '0')}`;
  const many = Math.max(1, Math.min(rows / 100, 100_000));
  return {
    header: 'id1,id2,id3,id4,id5,id6,v1,v2,v3',
    row: () =>
      `${id(100, 3)},${id(100, 3)},${id(many, 10)},${upTo(100)},${upTo(100)},${upTo(many)},${upTo(5)},${upTo(15)},${Number((random() * 100).toFixed(6))}`,
  };
}

/** Orders with quoted commas, quotes and line breaks, text in several scripts, nulls and negative numbers. */
function untidy(random) {
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const orNull = (share, text) => (random() < share ? '' : text);
  const places = [
    'Zürich',
    'São Paulo',
    '東京',
    'Москва',
    '"Washington, D.C."',
    'Kraków',
    'Lagos',
    '"Frankfurt am Main, Hessen"',
  ];
  const cities = places.flatMap((place) =>
    Array.from({ length: 25 }, (_, ward) => place.replace(/"?$/, (quote) => ` ${ward}${quote}`)),
  );
  const words = [
    'late',
    'café',
    'damaged',
    'ok',
    '返品',
    'call back',
    '12"" box',
    'gift,',
    'net 30,',
    'déjà vu',
    '🙂',
  ];
  const note = () => {
    const parts = Array.from({ length: 1 + Math.floor(random() * 5) }, () => pick(words));
    return `"${parts.join(random() < 0.15 ? '\n' : ' ')}"`;
  };
  let order = 0;
  return {
    header: 'order,note,city,quantity,amount,paid',
    row: () =>
      `${++order},${orNull(0.2, note())},${orNull(0.03, pick(cities))},${orNull(0.05, Math.floor(random() * 60) - 10)},` +
      `${orNull(0.05, (random() * 2500 - 500).toFixed(2))},${orNull(0.02, random() < 0.7)}`,
  };
}

const TABLES = { h2o, untidy };

export const outputFile = (format) => join(FOLDER, `output.${format}`);

/** The path of a table with so many rows, which is written if it is not there yet. */
export function dataFile(table, rows, format = 'csv') {
  const path = join(FOLDER, `${table}-${rows}.${format}`);
  if (existsSync(path)) return path;
  console.error(`Writing ${path}`);
  if (format !== 'csv') {
    // In a process of its own, which takes the peer's memory with it.
    const script = fileURLToPath(new URL('./convert.js', import.meta.url));
    execFileSync(process.execPath, [script, dataFile(table, rows), format, path], { stdio: 'inherit' });
    return path;
  }
  mkdirSync(FOLDER, { recursive: true });
  const { header, row } = TABLES[table](seededRandom(108), rows);
  const file = openSync(`${path}.part`, 'w');
  writeSync(file, `${header}\n`);
  for (let done = 0; done < rows; done += ROWS_PER_WRITE) {
    writeSync(file, `${Array.from({ length: Math.min(ROWS_PER_WRITE, rows - done) }, row).join('\n')}\n`);
  }
  closeSync(file);
  renameSync(`${path}.part`, path);
  return path;
}
