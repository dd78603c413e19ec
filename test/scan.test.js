import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { tableFromJSON, tableToIPC } from 'apache-arrow';
import { DType, fromRecords, scan } from 'shardframe';
import { expect, test } from 'vitest';
import { expectFailure } from './support/expectations.js';
import { folderWith } from './support/files.js';

const RECORDS = [
  { id: 1, name: 'a' },
  { id: 2, name: 'é' },
];
const read = async (source, options) => (await scan(source, options)).toRecords();
const named = (name, contents) => join(folderWith({ [name]: contents }), name);

test.each([
  ['writeCsv', 'csv'],
  ['writeNdjson', 'jsonl'],
  ['writeParquet', 'parquet'],
  ['writeIpc', 'arrow'],
])('what %s writes is told by its name, or by its bytes alone', async (writer, extension) => {
  const folder = folderWith();
  const file = join(folder, `data.${extension.toUpperCase()}`);
  await fromRecords(RECORDS)[writer](file);
  const bytes = readFileSync(file);
  for (const source of [file, folder, named('download', gzipSync(bytes)), Readable.from([bytes])])
    expect(await read(source)).toEqual(RECORDS);
  expect((await scan(file, { schema: { id: DType.Int8 } })).schema.id).toEqual(DType.Int8);
});

test('arrays, wide encodings, Arrow streams and misleading names', async () => {
  const json = `\ufeff \n${JSON.stringify(RECORDS, null, 2)}`;
  expect(await read(named('a.txt', json))).toEqual(RECORDS);
  expect(await read(named('a.txt', Buffer.from(json, 'utf16le')))).toEqual(RECORDS);
  expect(await read(named('a.csv', tableToIPC(tableFromJSON(RECORDS), 'stream')))).toEqual(RECORDS);
  expect(await read(named('a.txt', '[id],PAR1\n1,2\n'))).toEqual([{ '[id]': 1, PAR1: 2 }]);
  expect(await read(named('a.txt', '1~2\n'), { delimiter: '~', header: false })).toEqual([
    { column_1: 1, column_2: 2 },
  ]);
});

test("mixed formats, another format's options and a damaged file are refused", async () => {
  const folder = folderWith({ 'a.csv': 'v\n1\n', 'b.json': '{"v":1}' });
  await expectFailure(read(folder), 'INVALID_ARGUMENT', /a\.csv" is CSV.*b\.json" is JSON/);
  await expectFailure(read(join(folder, 'b.json'), { delimiter: ';' }), 'INVALID_ARGUMENT', /delimiter/);
  await expectFailure(read(named('a.parquet', 'not,really\n1,2\n')), 'PARSE', /a\.parquet/);
});
