import fc from 'fast-check';
import { compute } from 'shardframe';
import { expect, test } from 'vitest';
import { store } from '../dist/internals.js';
import { expectRows } from './support/pipelines/agreement.js';
import { pipeline, twinsOf } from './support/pipelines/pipeline.js';
import { VERBS } from './support/pipelines/verbs.js';
import { runs, underEverySetting } from './support/settings.js';

const EXACT = { bigint: true };

/** Unreachable frames may be freed meanwhile, so the leased bytes may fall. */
async function expectNothingLeft(action) {
  const before = store.leasedBytes;
  await action();
  expect(store.leasedBytes).toBeLessThanOrEqual(before);
}

underEverySetting(() => {
  test('a random pipeline gives the rows of the model', async () => {
    const used = new Set();
    await fc.assert(
      fc.asyncProperty(pipeline, async (given) => {
        const twins = await twinsOf(given);
        for (const { verb } of twins) used.add(verb);
        const twin = twins.at(-1);
        const check = async () => expectRows(await twin.frame.toRecords(EXACT), twin);
        await check();
        // By now all that is persisted has been filled, and is read instead.
        await expectNothingLeft(check);
      }),
      runs(100),
    );
    expect(Object.keys(VERBS).filter((verb) => !used.has(verb))).toEqual([]);
  });

  test('so do several of its frames, a column and a count in one query', async () => {
    await fc.assert(
      fc.asyncProperty(fc.nat(), pipeline, async (choice, given) => {
        const twins = await twinsOf(given);
        const [last, other] = [twins.at(-1), twins[choice % twins.length]];
        const name = last.frame.columnNames[choice % last.frame.columnNames.length];
        const narrow = {
          ...last,
          frame: last.frame.select(name),
          rows: last.rows.map((row) => ({ [name]: row[name] })),
        };
        const wanted = [narrow, other];
        const [count, ...frames] = await compute([
          twins.at(-2)?.frame.len(),
          ...wanted.map(({ frame }) => frame),
        ]);
        expect(count).toBe(twins.at(-2)?.rows.length);
        for (const [at, frame] of frames.entries()) {
          expectRows(await frame.toRecords(EXACT), wanted[at]);
          frame.dispose();
        }
      }),
      runs(100),
    );
  });
});
