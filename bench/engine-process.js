import { fork } from 'node:child_process';
import { once } from 'node:events';

/** These free a result only when it is collected. */
const COLLECTED = ['polars', 'arquero'];

/** The parent's side of measure.js. The process starts on first use, and again after it has died or been closed. */
export class EngineProcess {
  #child;

  constructor(setup, address) {
    this.setup = setup;
    this.address = address;
  }

  #reply() {
    const child = this.#child;
    return new Promise((resolve) => {
      const died = (code, signal) => {
        this.#child = undefined;
        resolve({ failure: `its process ended with ${signal ?? code}` });
      };
      child.once('exit', died).once('message', (message) => {
        child.off('exit', died);
        resolve(message);
      });
    });
  }

  /** Times a query or, with no `timing`, only answers it. */
  async ask(name, timing) {
    const { setup, address } = this;
    if (!this.#child?.connected) {
      const flags = COLLECTED.includes(setup.engine) ? ['--expose-gc', '--max-old-space-size=16384'] : [];
      this.#child = fork(new URL('./measure.js', import.meta.url), [JSON.stringify({ setup, address })], {
        execArgv: [...process.execArgv, ...flags],
        serialization: 'advanced',
      });
      const started = await this.#reply();
      if (started.failure) return started;
    }
    this.#child.send({ name, timing });
    return this.#reply();
  }

  async close() {
    const child = this.#child;
    this.#child = undefined;
    if (!child?.connected) return;
    child.disconnect();
    await once(child, 'exit');
  }
}
