/** Calls from the main thread to the worker. They run there in the order in which they were made. */

import { start } from '#thread';

import type { Calls, Request, Response } from './serve.js';

/** A worker of the browser or of Node. */
export interface Thread {
  send(request: Request): void;
  /** Whether the worker keeps the program from ending. */
  keepAlive(isNeeded: boolean): void;
  stop(): void;
}

export type Start = (receive: (response: Response) => void, fail: (error: Error) => void) => Thread;

interface Waiting {
  resolve(value: never): void;
  reject(error: Error): void;
}

export class Link {
  /** Why no call can succeed any more. */
  failure: Error | undefined;
  readonly #waiting: Waiting[] = [];
  readonly #thread = start(
    (response) => this.#receive(response),
    (error) => this.close(error),
  );

  call<Name extends keyof Calls>(name: Name, ...args: Parameters<Calls[Name]>): Promise<ReturnType<Calls[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.#thread.send({ name, args });
      this.#waiting.push({ resolve, reject });
      this.#thread.keepAlive(true);
    });
  }

  close(cause = new Error('viewcell has been disposed of')): void {
    this.failure ??= cause;
    this.#thread.stop();
    for (const call of this.#waiting.splice(0)) call.reject(cause);
  }

  #receive({ value, error, isFatal }: Response): void {
    if (isFatal) return this.close(new Error(error));
    const call = this.#waiting.shift();
    this.#thread.keepAlive(this.#waiting.length > 0);
    if (error === undefined) call?.resolve(value as never);
    else call?.reject(new Error(error));
  }
}
