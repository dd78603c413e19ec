// Builds dist/: the kernels (AssemblyScript to WebAssembly, with their declarations), then the TypeScript.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const outputs = new Map();
const { error } = await asc.main(
  [
    'src/kernels/assembly/index.ts',
    ...['--outFile', 'kernels.wasm', '--bindings', 'esm', '--runtime', 'stub', '--enable', 'simd'],
    ...['--optimizeLevel', '3', '--shrinkLevel', '0', '--noAssert', '--use', 'abort='],
    // 201 warns of code that would not suit 64-bit addresses, which the kernels do not use.
    ...['--disableWarning', '201'],
    // Function names make profiles readable and cost no speed.
    '--debug',
  ],
  { stderr: process.stderr, writeFile: (name, contents) => void outputs.set(name, contents) },
);
if (error) process.exit(1);

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist/kernels', { recursive: true });
writeFileSync('dist/kernels/kernels.wasm', outputs.get('kernels.wasm'));
writeFileSync('src/kernels/exports.d.ts', outputs.get('kernels.d.ts'));

try {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
