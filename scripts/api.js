// Writes the snapshot of the public surface and the reference, from a build. With --check, fails if they are stale.
import { readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exportsOf, reachableFrom, textOf } from './api/declarations.js';
import { referenceOf } from './api/reference.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(manifest.exports)
  .filter(([, target]) => target.require)
  .map(([path, target]) => ({
    specifier: manifest.name + path.slice(1),
    exports: exportsOf(relative('.', target.require.types)),
  }));
const exported = entries.flatMap(({ exports }) => exports.flatMap(({ declarations }) => declarations));
const hidden = reachableFrom(exported)
  .filter((declaration) => !exported.includes(declaration))
  .sort((a, b) => a.name.localeCompare(b.name, 'en'));

const spell = ({ module, node }) => textOf(module, node).replace(/^declare /, '');
const snapshot = [
  '// The public surface, written by `npm run api`. A line that changes or goes may break programs.',
  ...entries.flatMap(({ specifier, exports }) => [
    `\n// Exported by ${specifier}\n`,
    ...exports.flatMap(({ declarations }) => declarations.map(spell)),
  ]),
  '\n// Not exported, but part of the above\n',
  ...hidden.map(spell),
];

const { page, undocumented } = referenceOf(entries, hidden);
const problems = undocumented.map((name) => `${name} has no doc comment.`);
for (const [path, text] of [
  ['docs/api.txt', `${snapshot.join('\n')}\n`],
  ['docs/reference.md', page],
]) {
  if (!process.argv.includes('--check')) writeFileSync(path, text);
  else if (readFileSync(path, 'utf8') !== text)
    problems.push(`${path} is out of date. Run \`npm run api\`, and see in its diff that nothing is broken.`);
}
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
