// node convert.js CSV FORMAT PATH
import { renameSync } from 'node:fs';
import { peerFor } from './peer-files.js';

const [csv, format, path] = process.argv.slice(2);
await (await peerFor(format)).write(csv, { format, path: `${path}.part` });
renameSync(`${path}.part`, path);
