#!/usr/bin/env node
// The command line: its commands, and how the process ends.
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { addConvert } from './convert.js';
import { addDescribe } from './describe.js';
import { addCount, addHead, addSchema } from './inspect.js';
import { complain } from './messages.js';
import { addWorker } from './worker.js';

const FAILED = 1;
const MISUSED = 2;

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

const program = new Command('shardframe')
  .description('Look at and convert CSV, JSON, Parquet and Arrow files of any size.')
  .version(version)
  .exitOverride()
  .configureOutput({
    outputError: (text) =>
      complain(
        text
          .replace(/^error: /, '')
          .trim()
          .replaceAll('\n', ' '),
      ),
  });
for (const add of [addSchema, addHead, addDescribe, addCount, addConvert, addWorker]) add(program);

// A reader that has seen enough, such as `head`, is no failure. Temporary files go with the process.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit(0);
  complain(`Cannot write to standard output: ${error.message}`);
  process.exit(FAILED);
});
process.stderr.on('error', () => undefined);

program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : MISUSED;
    return;
  }
  complain(error);
  // Standard input, or a connection, may still be open.
  process.stderr.write('', () => process.exit(FAILED));
});
