// Files on a web server, read by range.
import { setTimeout } from 'node:timers/promises';
import { messageOf, ShardframeError } from '../core/errors.js';
import { describePath } from '../core/file-errors.js';
import type { Tuning } from '../core/settings.js';
import type { FileVersion, Location } from '../core/sources.js';
import type { ByteSource } from './byte-source.js';
import { changedSinceScan } from './io-errors.js';

const MOST_ATTEMPTS = 4;
const PARTIAL = 206;
const EMPTY = 416;

/** A query or a password may be a secret, so messages leave them out. */
function nameOf(url: URL): string {
  return url.origin + url.pathname;
}

function isWorthRetrying(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** Asks for a range and uses the answer. Both are tried again after a broken connection, a silence or a passing refusal. */
async function request<Result>(
  url: URL,
  range: string,
  tuning: Tuning,
  signal: AbortSignal | undefined,
  use: (response: Response, body: AsyncIterable<Uint8Array>) => Promise<Result>,
): Promise<Result> {
  const headers = new Headers({ range: `bytes=${range}`, 'accept-encoding': 'identity' });
  const bare = new URL(url);
  if (url.username || url.password) {
    headers.set(
      'authorization',
      `Basic ${Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64')}`,
    );
    Object.assign(bare, { username: '', password: '' });
  }
  for (let attempt = 1; ; attempt++) {
    const controller = new AbortController();
    const silence = globalThis.setTimeout(
      () => controller.abort(new Error('the server has stopped answering')),
      tuning.silenceMilliseconds,
    );
    let isFinal = attempt === MOST_ATTEMPTS;
    try {
      const response = await fetch(bare, {
        headers,
        signal: signal ? AbortSignal.any([signal, controller.signal]) : controller.signal,
      });
      if (!response.ok && response.status !== EMPTY) {
        isFinal ||= !isWorthRetrying(response.status);
        throw new Error(`the server answered ${response.status}`);
      }
      async function* body(): AsyncGenerator<Uint8Array> {
        for await (const chunk of response.body ?? []) {
          silence.refresh();
          yield chunk;
        }
      }
      return await use(response, body());
    } catch (cause) {
      signal?.throwIfAborted();
      if (cause instanceof ShardframeError) throw cause;
      const reason = messageOf(cause instanceof TypeError ? (cause.cause ?? cause) : cause);
      const message = `Cannot read ${describePath(nameOf(url))}: ${reason}${attempt > 1 ? `, in ${attempt} attempts` : ''}. Check the address, and that the server is up.`;
      if (isFinal) throw new ShardframeError('IO', message, { file: nameOf(url), cause });
    } finally {
      clearTimeout(silence);
      controller.abort();
    }
    await setTimeout(tuning.retryMilliseconds * 2 ** (attempt - 1), undefined, { signal }).catch(() =>
      signal?.throwIfAborted(),
    );
  }
}

function versionIn({ headers }: Response): { start: number; size: number; validator: string | null } {
  const [, start, size] = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get('content-range') ?? '') ?? [];
  return {
    start: Number(start),
    size: Number(size),
    validator: headers.get('etag') ?? headers.get('last-modified'),
  };
}

/** A server that does not serve ranges sends the whole file, which `keep` then stores. */
export function findRemote(
  url: URL,
  tuning: Tuning,
  signal: AbortSignal | undefined,
  keep: (path: string, bytes: AsyncIterable<Uint8Array> | Uint8Array[]) => Promise<FileVersion>,
): Promise<FileVersion> {
  const path = nameOf(url);
  return request(url, '0-0', tuning, signal, async (response, body) => {
    if (response.status !== PARTIAL) return keep(path, response.status === EMPTY ? [] : body);
    const { size, validator } = versionIn(response);
    if (Number.isNaN(size))
      throw new ShardframeError(
        'IO',
        `Cannot read ${describePath(path)}: the server does not say how large it is. Download it first.`,
        { file: path },
      );
    return { path, size, folders: [], location: { kind: 'http', url: url.href, validator } };
  });
}

export function openHttp(
  file: FileVersion,
  location: Extract<Location, { kind: 'http' }>,
  tuning: Tuning,
  signal?: AbortSignal,
): ByteSource {
  const read = (start: number, end: number) =>
    request(new URL(location.url), `${start}-${end - 1}`, tuning, signal, async (response, body) => {
      const version = versionIn(response);
      if (version.start !== start || version.size !== file.size || version.validator !== location.validator)
        throw changedSinceScan(file.path);
      const bytes = Buffer.allocUnsafeSlow(end - start);
      let done = 0;
      for await (const chunk of body) {
        bytes.set(chunk, done);
        done += chunk.length;
      }
      if (done < bytes.length) throw new Error('the answer was cut short');
      return bytes;
    });
  return {
    file,
    read: async (start, end) => (start < end ? read(start, end) : new Uint8Array()),
    close: () => undefined,
  };
}
