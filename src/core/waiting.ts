import { setImmediate } from 'node:timers/promises';

/** Rejects as soon as the signal is aborted, though the work may go on. */
export function untilAborted<Value>(work: Promise<Value>, signal: AbortSignal | undefined): Promise<Value> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** The longest that work keeps the event loop from turning, give or take a step. */
const TURN_MILLISECONDS = 20;

/** For long work on the calling thread to call between steps. It gives a promise when the event loop is due a turn. */
export function pacer(): () => Promise<void> | undefined {
  let nextTurn = performance.now() + TURN_MILLISECONDS;
  let turning: Promise<void> | undefined;
  return () => {
    if (performance.now() < nextTurn) return undefined;
    turning ??= setImmediate().then(() => {
      nextTurn = performance.now() + TURN_MILLISECONDS;
      turning = undefined;
    });
    return turning;
  };
}
