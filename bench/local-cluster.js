// A Redis server and agents as processes of this machine, for the benchmark and the tests.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { fileURLToPath, pathToFileURL } from 'node:url';

const DIST = fileURLToPath(new URL('../dist', import.meta.url));

export const hasRedisServer = () => spawnSync('redis-server', ['--version']).status === 0;

const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
});

/** Resolves when the process has printed `ready`. */
async function launch(command, args, ready, options) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  children.add(child);
  const ended = once(child, 'close').finally(() => children.delete(child));
  const running = {
    output: '',
    signal: (name) => child.kill(name),
    pid: child.pid,
    /** Gives the exit code. */
    stop(name = 'SIGKILL') {
      child.kill(name);
      return ended.then(([code]) => code);
    },
  };
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        running.output += text;
        if (ready.test(running.output)) resolve();
      });
    }
    ended.then(() => reject(new Error(`${command} ended: ${running.output}`)), reject);
  });
  return running;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** It keeps nothing on disk. With `isSecure`, the port speaks TLS, for which `flags` must name the files. */
export async function startRedis({ port: wanted, flags = [], isSecure = false } = {}) {
  const port = wanted ?? (await freePort());
  const ports = isSecure ? ['--port', 0, '--tls-port', port] : ['--port', port];
  const args = [...ports, '--bind', '127.0.0.1', '--save', '', '--appendonly', 'no', ...flags];
  const server = await launch('redis-server', args, /ready to accept connections/i, { cwd: tmpdir() });
  return Object.assign(server, { port, url: `${isSecure ? 'rediss' : 'redis'}://127.0.0.1:${port}` });
}

/** Runs `shardframe worker`. `tuning` changes the engine's thresholds, and `dist` is the build to run. */
export function startAgent({ redis, threads = 1, memoryLimit, allow = [], tuning, dist = DIST, cwd, env }) {
  const internals = JSON.stringify(pathToFileURL(`${dist}/internals.js`));
  const tuner = `import { tune } from ${internals}; tune(${JSON.stringify(tuning)});`;
  const args = [
    ...(tuning ? ['--import', `data:text/javascript,${encodeURIComponent(tuner)}`] : []),
    ...[`${dist}/cli.js`, 'worker', '--redis', redis, '--threads', threads],
    ...(memoryLimit ? ['--memory-limit', memoryLimit] : []),
    ...allow.flatMap((root) => ['--allow', root]),
  ];
  return launch(process.execPath, args, /is ready/, { cwd, env: { ...process.env, ...env } });
}
